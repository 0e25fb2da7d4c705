import io
import json
import math
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairness_core
from fairness_core import InputError, verify
from fairness_core.evidence import bundle as bundles
from fairness_core.evidence.bundle import open_bundle
from fairness_core.evidence.differences import differences
from fairness_core.evidence.forms.html import to_html
from fairness_core.studies.catalogue import study_named
from tests.evidence.bundles import ROLES, edited, faulty_book, members, zipped
from tests.support import HEALTH_COVERAGES, ROOT, fairness, public_book


def first_group(results):
    return results["studies"]["review"]["coverages"][0]["groups"][0]


def test_a_renamed_file_verifies_with_another_thread_count(
    bundle, book_file, tmp_path, monkeypatch
):
    (tmp_path / "renamed.csv").write_bytes(book_file.read_bytes())
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    done = fairness("verify", bundle, "~/renamed.csv", "--threads", 3)
    assert (done.status, done.err) == (0, "")
    assert "The bundle matches" in done.out


def test_a_claim_changed_by_a_cent_is_traced_to_its_figures(small_bundle, tmp_path):
    book = faulty_book()
    book.loc[book["y"].idxmax(), "y"] += 0.01
    book.to_csv(path := tmp_path / "book.csv", index=False)
    done = fairness("verify", small_bundle, path, "--json")
    found = {each["where"]: each for each in json.loads(done.out)["differences"]}
    assert done.status == 1
    assert next(iter(found.values()))["kind"] == "input"
    total = found["results.json: studies.review.coverages[y].overall.claims"]
    assert float(total["recomputed"]) - float(total["bundle"]) == pytest.approx(0.01)


def test_sorted_rows_are_another_file_with_the_same_figures(bundle, tmp_path):
    faulty_book().sort_values("p").to_csv(path := tmp_path / "book.csv", index=False)
    result = verify(bundle, path)
    assert [each.kind for each in result.differences] == ["input"]
    assert "Every recomputed figure matches" in result.answer.detail


def test_an_edited_result_is_named_even_if_the_manifest_covers_for_it(small_bundle, book_file):
    forged = edited(
        small_bundle, "results.json", lambda r: first_group(r).update(verdict="overpays")
    )
    (found,) = verify(forged, book_file).differences
    assert found.where == "results.json: studies.review.coverages[y].groups[1].verdict"


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("report.html", lambda page: page.replace(b"are not fair", b"are fair")),
        ("report.json", lambda report: report["verdict"].update(sentence="All is well.")),
        (
            "tables.xlsx",
            lambda book: zipped(members(book) | {"xl/sharedStrings.xml": b""}).getvalue(),
        ),
        ("manifest.json", lambda manifest: manifest.update(seed=7)),
    ],
)
def test_no_file_of_the_bundle_can_be_edited_unseen(small_bundle, book_file, name, change):
    found = verify(edited(small_bundle, name, change), book_file).differences
    assert found[0].where.startswith(name)


def test_a_changed_or_added_file_shows_without_the_data(bundle):
    files = members(edited(bundle, "report.html", lambda page: page + b" ", cover_up=False))
    opened = open_bundle(zipped(files | {"../note.txt": b"hello"}))
    assert (opened.altered, opened.strangers) == (["report.html"], ("../note.txt",))


def test_other_software_is_named_with_what_went_unchecked(small_bundle, book_file):
    older = edited(small_bundle, "manifest.json", lambda m: m["versions"].update(plotly="7.0.0"))

    def name_it_too(report):
        (chapter,) = (each for each in report["chapters"] if each["key"] == "settings")
        software = chapter["parts"][0]["tables"][1]["rows"]
        next(row for row in software if row[0] == "plotly")[1] = "7.0.0"

    result = verify(edited(older, "report.json", name_it_too), book_file)
    assert result.matches
    assert "plotly 7.0.0" in result.notes[0] and "only against the manifest" in result.notes[1]


@given(st.floats(1e-3, 1e12), st.sampled_from([-1, 1]))
def test_only_the_last_bits_may_differ(size, sign):
    value = sign * size
    assert not list(differences(value, value + 8 * math.ulp(value), ""))
    assert list(differences(value, value * (1 + 1e-9), ""))


@pytest.mark.parametrize(("shift", "matches"), [(9e-9, True), (1e-4, False)])
def test_an_iterative_fit_may_stop_at_a_slightly_other_point(shift, matches):
    """As on a processor without AVX2, or with another SciPy."""
    filed = members(ROOT / "tests/released/0.2.0/every_study.zip")["results.json"]
    saved, moved = (
        {"models": json.loads(filed, parse_float=read)["studies"]["fit"]["models"]}
        for read in (float, lambda written: float(written) * (1 + shift))
    )
    assert saved != moved
    assert (not list(differences(saved, moved, "", study_named("fit").published))) == matches


@pytest.mark.parametrize("pair", [(10**15, 10**15 + 1), (True, 1), (None, 0.0), ([1], [1, 1])])
def test_counts_and_kinds_must_be_equal(pair):
    assert len(list(differences(*pair, ""))) == 1


def test_a_claims_file_and_a_filter_are_recorded_and_checked(tmp_path):
    book = faulty_book(2000).rename_axis("id").reset_index()
    policies, claims, output = (tmp_path / name for name in ("p.csv", "c.csv", "b.zip"))
    book.drop(columns="y").to_csv(policies, index=False)
    book.loc[book["y"] > 0, ["id", "y"]].to_csv(claims, index=False)
    more = {"id": "id", "claims_file": claims, "filter": "zone=north|east", "robustness": False}
    manifest = fairness_core.report(policies, **ROLES, **more, output=output).manifest()
    assert [each["role"] for each in manifest["inputs"]] == ["book", "claims file"]
    assert manifest["filters"] == ["zone=north|east"]
    assert "Give it with --claims-file" in fairness("verify", output, policies).err
    assert fairness("verify", output, policies, "--claims-file", claims).status == 0
    claims.write_text(claims.read_text() + "1,5\n")
    assert "The claims file is not" in verify(output, policies, claims_file=claims).answer.detail


def test_a_frame_verifies_by_its_figures():
    made = fairness_core.report(faulty_book(500), **ROLES, robustness=False)
    result = verify(io.BytesIO(made.to_bytes("zip")), faulty_book(500))
    assert result.matches and "no fingerprint" in result.notes[0]


def test_a_bundle_cannot_choose_a_file_to_read_or_write(small_bundle, book_file, tmp_path):
    fit = ROLES | {"factor": ["zone"], "model": ["constant"], "output": str(tmp_path / "out.csv")}
    fit["claims_file"] = str(tmp_path / "absent.csv")
    forged = edited(small_bundle, "manifest.json", lambda m: m.update(studies={"fit": fit}))
    result = verify(forged, book_file)
    assert result.studies == ("fit",) and not result.matches
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("setting", [{"groups": "many"}, {"claim": {}}, {"filter": 3}, {"data": 1}])
def test_damaged_settings_are_a_mismatch_not_a_crash(small_bundle, book_file, setting):
    def change(manifest):
        manifest["studies"] = {"review": manifest["studies"]["review"] | setting}

    (found,) = verify(edited(small_bundle, "manifest.json", change), book_file).differences
    assert found.kind == "study"


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda b: io.BytesIO(b""), "is damaged"),
        (lambda b: io.BytesIO(b.read_bytes()[:-500]), "is damaged"),
        (
            lambda b: io.BytesIO(b.read_bytes()[:9000] + bytes(50) + b.read_bytes()[9050:]),
            "damaged",
        ),
        (lambda b: zipped({"book.csv": b"y,p"}), "has no manifest.json"),
        (lambda b: zipped({"manifest.json": members(b)["manifest.json"]}), "exactly once"),
        (lambda b: zipped(members(b) | {"results.json": b"[" * 100_000}), "is damaged"),
        (lambda b: zipped(members(b) | {"big": bytes(bundles.MAX_BYTES)}), "too large"),
        (lambda b: edited(b, "manifest.json", lambda m: m.update(format_version=2)), "a newer"),
        (lambda b: edited(b, "manifest.json", lambda m: m.pop("inputs")), "is damaged"),
        (lambda b: edited(b, "report.json", lambda r: r["verdict"].update(tone='">')), "damaged"),
        (
            lambda b: edited(b, "results.json", lambda r: first_group(r).update(t=math.nan)),
            "damaged",
        ),
    ],
)
def test_a_bad_bundle_gets_a_clear_refusal(bundle, book_file, tmp_path, damage, words):
    (path := tmp_path / "bad.zip").write_bytes(damage(bundle).getvalue())
    done = fairness("verify", path, book_file)
    assert done.status == 2 and words in done.err and "bad.zip" in done.err


def test_a_size_that_the_zip_understates_is_not_unpacked(bundle):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members(bundle).items():
            archive.writestr(name, content)
        archive.getinfo("report.html").file_size = 10
    with pytest.raises(InputError, match="is damaged"):
        open_bundle(packed)


def test_the_first_format_always_opens():
    """Never make this file again: it stands for the bundles that regulators have on file."""
    opened = open_bundle(ROOT / "tests/released/0.1.0/demo.zip")
    assert opened.manifest["format_version"] == 1 and not opened.altered
    assert opened.document.verdict.tone == "finding"
    assert any(row.verdict == "underpays" for row in opened.as_baseline.groups)
    assert to_html(opened.document).count(b'class="chart"') >= 5


def test_the_health_book_verifies_in_a_new_process(tmp_path):
    path, output = public_book("health_five_coverages"), tmp_path / "health.zip"
    pd.read_parquet(path).head(5000).to_parquet(path := tmp_path / "health.parquet")
    roles = {
        role: [f"{x}_{c}" for c in HEALTH_COVERAGES]
        for role, x in (("claim", "amt"), ("prediction", "pred"))
    }
    fairness_core.report(
        path, **roles, exposure="policy_years", groups=2, threads=1, robustness=False, output=output
    )
    command = [sys.executable, "-m", "fairness_core", "verify", output, path, "--threads", "4"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
