"""What a release printed and filed stays true. Never make these fixtures again."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from fairness_core import verify
from fairness_core.earlier.versions import under
from fairness_core.errors import InputError
from fairness_core.evidence.differences import same_value
from fairness_core.evidence.document import Document
from fairness_core.evidence.forms.html import to_html
from fairness_core.evidence.forms.workbook import to_workbook
from tests.evidence.bundles import edited, members
from tests.support import ROOT, fairness

HERE = Path(__file__).parent
RELEASE = HERE / "0.2.0"
BOOK, CLAIMS = RELEASE / "book.csv", RELEASE / "claims.csv"
COMMANDS = json.loads(gzip.decompress((RELEASE / "commands.json.gz").read_bytes()))


def missing_from(saved, fresh, where=""):
    """Later releases may add fields and reword prose, but change no figure."""
    if isinstance(saved, dict):
        for key in saved.keys() - {"warnings", "notes", "note"}:
            yield from missing_from(saved[key], fresh.get(key, "(absent)"), f"{where}.{key}")
    elif isinstance(saved, list) and len(saved) == len(fresh):
        for old, new in zip(saved, fresh, strict=True):
            yield from missing_from(old, new, where)
    elif not same_value(saved, fresh, is_fitted=True):
        yield where, saved, fresh


@pytest.mark.parametrize("name", [name for name in COMMANDS if not name.startswith(("rep", "ver"))])
def test_each_command_gives_the_released_figures_under_its_methods(name, monkeypatch):
    monkeypatch.chdir(RELEASE)
    with under(1):
        printed = fairness(*COMMANDS[name]["command"].split(), "--json").json
    assert list(missing_from(COMMANDS[name]["json"], printed)) == []


def test_an_old_bundle_is_repeated_on_a_later_year(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    saved = COMMANDS["report_later"]
    with under(1):
        printed = fairness(*saved["command"].split(), "--json").json
    assert list(missing_from(saved["json"], printed)) == []


@pytest.mark.parametrize("name", ["every_study", "joined", "later"])
def test_released_bundles_verify(name):
    claims = () if name == "every_study" else ("--claims-file", CLAIMS)
    done = fairness("verify", RELEASE / f"{name}.zip", BOOK, *claims, "--json")
    assert json.loads(done.out)["differences"] == [] and done.status == 0
    assert json.loads(done.out).keys() >= COMMANDS["verify"]["json"].keys()


def test_a_corrected_figure_is_a_note_and_no_difference():
    extract = pd.read_parquet(ROOT / "data" / "synthetic_demo_book.parquet").head(12_000)
    result = verify(HERE / "0.1.0" / "demo.zip", extract)
    assert (result.studies, result.differences) == (("review", "segments", "protected"), ())
    (note,) = (each for each in result.notes if each.startswith("Corrected since"))
    assert "a whole book's detectable gap" in note


def group(results):
    return results["studies"]["review"]["coverages"][0]["groups"][0]


def table(report, title):
    parts = (part for chapter in report["chapters"] for part in chapter["parts"])
    return next(each for part in parts for each in part["tables"] if each["title"] == title)


def set_cell(title, column, value):
    return lambda report: table(report, title)["rows"][0].__setitem__(column, value)


def retitled_and_edited(report):
    set_cell("fire", 4, 1.0)(report)
    table(report, "fire")["title"] = "Fire"


def renumbered(report):
    said = report["chapters"][0]["parts"][0]["sentences"]
    said[0] = said[0].replace("Premiums of ", "Premiums of 1")


def rewritten(change):
    """The careful forger writes the HTML and the workbook again too."""
    bundle = edited(RELEASE / "later.zip", "report.json", change)
    document = Document.from_dict(json.loads(members(bundle)["report.json"]))
    bundle = edited(bundle, "report.html", lambda _: to_html(document))
    return edited(bundle, "tables.xlsx", lambda _: to_workbook(document))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("results.json", lambda r: group(r).update(claims=group(r)["claims"] + 0.01)),
        ("results.json", lambda r: group(r).pop("detectable_gap")),
        (
            "results.json",
            lambda r: r["studies"]["review"]["coverages"][0]["claim_profile"]["mix"].pop(),
        ),
        ("results.json", lambda r: r["studies"].pop("protected")),
        ("results.json", lambda r: r.update(has_finding=not r["has_finding"])),
        ("report.html", lambda page: page.replace(b">No evidence<", b">Overpays<", 1)),
        ("report.html", lambda page: page.replace(b"</main>", b"</main><p>All is well.</p>")),
        ("report.json", lambda r: r["verdict"].update(sentence="All is well.")),
        ("report.json", set_cell("fire", 4, 1.0)),
        ("report.json", set_cell("fire", 1, "Underpays")),
        ("report.json", set_cell("fire", 1, "Splendid")),
        ("report.json", lambda r: table(r, "fire")["rows"].pop()),
        ("report.json", lambda r: r["verdict"].update(sentence="On claims capped at 9: fine.")),
        ("report.json", retitled_and_edited),
        ("report.json", renumbered),
    ],
)
def test_an_old_version_is_no_cover_for_an_edit(name, change):
    forged = (
        rewritten(change) if name == "report.json" else edited(RELEASE / "later.zip", name, change)
    )
    found = verify(forged, BOOK, claims_file=CLAIMS).differences
    assert found and found[0].where.startswith(name)


def test_an_old_bundle_does_not_match_a_changed_claim(tmp_path):
    claims = pd.read_csv(CLAIMS)
    claims.loc[claims.query("day > '2025'").index[0], "paid"] += 1
    found = verify(RELEASE / "later.zip", BOOK, claims_file=claims).differences
    assert any(each.where.endswith("overall.claims") for each in found)


def test_other_words_for_the_same_figures_match_and_are_quoted():
    def reword(report):
        report["chapters"][0]["parts"][0]["sentences"][0] = "Once this was said otherwise."
        table(report, "fire")["columns"][4]["name"] = "Losses"
        table(report, "fire")["title"] = "Fire"

    result = verify(rewritten(reword), BOOK, claims_file=CLAIMS)
    assert result.matches and any("“Once this was said otherwise.”" in x for x in result.notes)


def test_a_bundle_of_newer_methods_asks_for_a_newer_release():
    newer = edited(RELEASE / "later.zip", "manifest.json", lambda m: m.update(methods_version=99))
    with pytest.raises(InputError, match="Install a newer"):
        verify(newer, BOOK, claims_file=CLAIMS)
