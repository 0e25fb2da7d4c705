import hashlib
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import fairness_core
from fairness_core import InputError
from fairness_core.evidence.document import Chapter, Drawing, Part
from fairness_core.evidence.forms.html import to_html
from fairness_core.evidence.forms.inert_charts import inert_figure
from fairness_core.evidence.options import Details
from fairness_core.exhibits.tables import TEXT, exhibit
from tests.evidence.bundles import FLAGS, ROLES, faulty_book, table_of, workbook
from tests.support import ROOT, fair_book, fairness


def test_report_is_a_function_even_after_its_module_was_imported():
    code = "import fairness_core.evidence.report\nassert callable(fairness_core.report)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_report_has_the_studies_own_figures(made, book_file):
    alone = fairness_core.segments(book_file, **ROLES, by="zone", groups=4).to_dict()
    assert made.to_dict()["studies"]["segments"] == alone


def test_the_manifest_traces_the_input(made, book_file):
    manifest = made.manifest()
    assert manifest["inputs"][0]["sha256"] == hashlib.sha256(book_file.read_bytes()).hexdigest()
    assert (manifest["roles"]["exposure"], manifest["seed"]) == ("e", 0)
    assert {"numpy", "duckdb", "premium-fairness-review"} <= manifest["versions"].keys()
    assert str(book_file.parent) not in str(manifest)


def test_the_report_lists_each_setting_that_is_not_the_default(made):
    table = table_of(made.document, "Settings that differ from the default")
    assert table.to_numpy().tolist() == [
        ["groups", "4", "10", "All"],
        ["by", "zone", "none", "Segments"],
    ]


def test_the_index_claims_no_study_that_was_not_run(made):
    sections = table_of(made.document, "Requests").set_index("Request")["Section"]
    assert sections["Quantitative tests of effects on protected classes"] == "Not covered"
    assert sections["Actual against expected, by quantile of the prediction"] == "4. Decile review"


def test_the_workbook_has_every_table_as_numbers(made):
    book = workbook(made.to_bytes("xlsx"))
    assert book.sheetnames[:2] == ["Contents", "Settings"]
    assert len(book.sheetnames) == 1 + len(list(made.document.exhibits()))
    sheet = next(each for each in book if each["A1"].value == "Control totals")
    assert (sheet["D3"].value, sheet.freeze_panes) == ("Claims", "B4")
    assert sheet["D4"].value == pytest.approx(faulty_book()["y"].sum(), rel=1e-12)
    assert sheet["D4"].number_format == "#,##0.00"


def test_users_text_stays_text():
    labels = ["=1+1", "</script><b>{{7*7}}", "<r><t>x</r>"]
    book = faulty_book(900).rename(columns={"y": "<i>y"})
    book["zone"] = book["zone"].map(dict(zip(("north", "south", "east"), labels, strict=True)))
    written = {"model_name": labels[1], "comments": labels[0], "robustness": False}
    made = fairness_core.report(book, **(ROLES | {"claim": "<i>y"}), by="zone", **written)
    page = made.to_bytes("html").decode().split("</main>")[0]
    assert "&lt;/script&gt;&lt;b&gt;{{7*7}}" in page
    assert not any(markup in page for markup in ("<i>", "<b>", "<r>"))
    cells = [cell for sheet in workbook(made.to_bytes("xlsx")) for row in sheet for cell in row]
    assert set(labels) <= {str(cell.value).strip() for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)


def test_a_figure_keeps_nothing_that_could_fetch_or_link():
    spec = {
        "data": [{"type": "image", "source": "x"}, {"type": "bar", "name": "<a href='x'><b>a</b>"}],
        "layout": {"images": [{}], "template": {"layout": {"images": [{}], "geo": {}}}},
    }
    assert inert_figure(spec) == {
        "data": [{"type": "bar", "name": "&lt;a href='x'><b>a</b>"}],
        "layout": {"template": {"layout": {}}, "height": 400},
    }


def test_a_huge_report_is_cut_to_size_and_says_so(made):
    kinds = {"Group": TEXT} | {f"Figure {n}": "amount" for n in range(10)}
    table = exhibit("Long", kinds, [["g" * 500, *range(10)]] * 1000)
    spec = {"data": [{"type": "bar", "y": [0.123456789] * 50_000}], "layout": {"height": 400}}
    parts = tuple(Part("", (), (Drawing("Bars", spec),), (table,)) for _ in range(5))
    chapters = (*made.document.chapters, Chapter("huge", "Huge", parts))
    page = to_html(replace(made.document, chapters=chapters))
    assert len(page) < 8_000_000
    assert b"of 1000 rows. The workbook has them all" in page and b"The bundle has it" in page


def test_a_failed_export_harms_no_earlier_file(made, tmp_path, monkeypatch):
    (path := tmp_path / "report.html").write_text("earlier")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        made.save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


def test_without_a_working_browser_the_pdf_points_to_the_html(made, tmp_path, monkeypatch):
    for browser, words in (("no-such-browser", "none was found"), (sys.executable, "could not")):
        monkeypatch.setenv("FAIRNESS_BROWSER", browser)
        with pytest.raises(InputError, match=f"{words}.*HTML report and print it"):
            made.save(tmp_path / "report.pdf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((*FLAGS, "--output", "a.doc"), "must end in .html"),
        (("--output", "a.html"), "needs --claim and --prediction"),
        ((*FLAGS, "--output", "absent/a.zip"), "a folder that exists"),
        ((*FLAGS, "--output", "a.zip", "--factor", "zone"), "Add --attribute or --model"),
        ((*FLAGS, "--output", "a.zip", "--min-size", 0), "--min-size must be"),
        (("--settings-from", "a.zip", "--output", "a.zip"), "would overwrite an input"),
    ],
)
def test_bad_usage_names_the_cure(book_file, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    done = fairness("report", book_file, *flags)
    assert done.status == 2 and words in done.err
    assert list(tmp_path.iterdir()) == []


def test_overlong_details_are_refused():
    with pytest.raises(InputError, match="reviewer must be text of at most 200"):
        Details(reviewer="x" * 201)


@pytest.mark.parametrize(("book", "status"), [(fair_book, 0), (faulty_book, 1)])
def test_a_finding_fails_a_pipeline_but_the_report_is_written(tmp_path, book, status):
    book().to_parquet(path := tmp_path / "book.parquet")
    flags = ("--output", tmp_path / "a.html", "--fail-on-finding", "--no-robustness")
    assert fairness("report", path, *FLAGS, *flags).status == status
    assert b"was not tried under other settings" in (tmp_path / "a.html").read_bytes()


def test_next_quarter_reuses_the_settings_and_shows_what_changed(bundle, tmp_path):
    book = fair_book(seed=5)
    book.loc[book["zone"] == "north", "p"] /= 2
    book.to_csv(path := tmp_path / "later.csv", index=False)
    later = fairness_core.report(path, settings_from=bundle, output=tmp_path / "later.zip")
    assert later.manifest()["studies"]["segments"]["groups"] == 4
    assert later.details.model_name == "Motor"
    table = table_of(later.document, "Findings, then and now")
    zones = table[table["Where"] == "Segments: zone"].set_index("Group")["Change"]
    assert zones.to_dict() == {"north": "New finding", "east": "No longer found"}
    assert fairness_core.verify(tmp_path / "later.zip", path).matches


def test_a_report_keeps_every_kind_of_trace_that_our_charts_draw():
    source = "".join(
        path.read_text()
        for path in (ROOT / "fairness_core").rglob("*.py")
        if "chart" in str(path.relative_to(ROOT))
    )
    kinds = set(re.findall(r"\.add_(\w+)\(", source)) - {"hline", "vline", "annotation"}
    spec = {"data": [{"type": kind} for kind in kinds], "layout": {}}
    assert "icicle" in kinds and inert_figure(spec)["data"] == spec["data"]
