"""What every study owes. A new one needs a line in KEYWORDS only if it has required options."""

import doctest
import inspect
import json
import pickle
import pydoc
from dataclasses import replace
from html import escape

import numpy as np
import plotly.graph_objects as go
import pytest

import fairness_core
from fairness_core.errors import InputError
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.report import Report
from fairness_core.reading import files
from fairness_core.studies.catalogue import NAMES, OUTLINES, study_named
from tests.evidence.bundles import ROLES, faulty_book, leaves, members, workbook
from tests.support import fairness

SHARED = ROLES | {"id": "id", "groups": 3, "resamples": 99, "confidence": 0.8}
KEYWORDS = {
    "review": {"by": "zone"},
    "audit": {"attribute": "zone"},
    "segments": {"by": ["zone", "value"]},
    "monitor": {"period": "year", "by": "zone"},
    "protected": {"attribute": "zone"},
    "trust": {"books": 10, "by": "zone", "target": "Hermitage"},
    "compare": {"prediction": ["p", "rival"], "by": "zone"},
    "pool": {"challenger": "rival"},
    "fit": {"factor": "value", "model": "chaid", "depth": 1, "folds": 2},
}
CLAIM, PREMIUM, VALUE = 987_654.32, 5_432.19, 7_654_321
WORDS = ("Hermitage", "POLICY", "987,654", "5,432", "7654321", "7,654,321")


@pytest.fixture(scope="module")
def book_file(tmp_path_factory):
    """One policy is alone in its zone, with the largest claim, premium and insured value."""
    book = faulty_book(2000).assign(id=[f"POLICY{n}" for n in range(2000)])
    book["value"] = np.random.default_rng(2).integers(10_000, 900_000, len(book))
    book.loc[book["value"] > 600_000, "y"] += 30_000
    planted = ["Hermitage", CLAIM, PREMIUM, 10 * PREMIUM, VALUE, 1.0]
    book.loc[0, ["zone", "y", "p", "rival", "value", "e"]] = planted
    book["year"] = 2024 + book.index % 2
    book.to_parquet(path := tmp_path_factory.mktemp("contract") / "book.parquet")
    return path


@pytest.fixture(scope="module", params=NAMES)
def study(request):
    return study_named(request.param)


@pytest.fixture(scope="module")
def result(study, book_file):
    return getattr(fairness_core, study.name)(book_file, **SHARED | KEYWORDS.get(study.name, {}))


def as_flags(settings):
    for name, value in settings.items():
        flag = "--" + name.replace("_", "-")
        for each in value if isinstance(value, list) else [value]:
            yield from () if each is None or each is False else [flag] + [each] * (each is not True)


def test_its_settings_repeat_it_as_keywords_and_as_flags(study, result, book_file):
    figures = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert getattr(fairness_core, study.name)(book_file, **figures["settings"]).to_dict() == figures
    assert fairness(study.name, book_file, *as_flags(figures["settings"]), "--json").json == figures


def test_the_terminal_and_the_notebook_draw_its_sections(study, result, book_file):
    printed = fairness(study.name, book_file, *as_flags(result.to_dict()["settings"]), "--details")
    out, page = " ".join(printed.out.split()), result._repr_html_()
    for section in (part for each in study.sections(result) for part in each.with_details()):
        for sentence in (*section.opening, *section.remarks):
            assert sentence.replace("-", "").replace(" ", "") in out.replace("-", "").replace(
                " ", ""
            )
            assert escape(sentence) in page
        assert all(table.title in out and escape(table.title) in page for table in section.tables)


def test_its_result_is_pleasant_in_a_notebook(study, result):
    assert type(result) is study.result is getattr(fairness_core, study.outline.result)
    assert repr(result).startswith(study.outline.result) and len(repr(result)) < 900
    assert len(result.table()) and pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    charts = result.charts()
    assert charts and all(isinstance(each, go.Figure) for each in charts.values())


def test_help_shows_every_keyword(study, result):
    function = getattr(fairness_core, study.name)
    assert study.name in dir(fairness_core)
    assert inspect.signature(function).parameters.keys() >= result.to_dict()["settings"].keys()
    assert "confidence: float = 0.95" in pydoc.render_doc(function)


@pytest.mark.parametrize("name", [*NAMES, "report", "verify", ""])
def test_its_example_runs(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(
        getattr(fairness_core, name, fairness_core), globs={}
    )
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def leaks(study, result):
    """The planted policy's values in a bundle. A setting stands as it was typed."""
    options = ReportOptions(robustness=False)
    if hasattr(result.options, "target"):
        result = replace(result, options=replace(result.options, target=None))
    made = Report([Entry.of(study, None, result, options)], options, Details())
    held = members(made.to_bytes("zip"))
    values = [x for name in held if name.endswith(".json") for x in leaves(json.loads(held[name]))]
    values += [c.value for sheet in workbook(held["tables.xlsx"]) for row in sheet for c in row]
    words = " ".join(x for x in values if isinstance(x, str))
    words += held["report.html"].decode().split("</main>")[0]
    numbers = np.abs([x for x in values if isinstance(x, int | float)])
    secrets = (CLAIM, PREMIUM, CLAIM - PREMIUM, VALUE)
    return [x for x in WORDS if x in words] + [
        x for x in secrets if np.isclose(numbers, x, rtol=1e-5).any()
    ]


def test_a_planted_policy_reaches_no_bundle_unless_the_screen_is_off(study, result):
    assert leaks(study, result) == []
    assert leaks(replace(study, screened=lambda result, screen: result), result) != []


def test_a_field_stays_private_until_it_is_listed(study, result, monkeypatch):
    to_dict = study.result.to_dict
    monkeypatch.setattr(study.result, "to_dict", lambda self: to_dict(self) | {"largest": CLAIM})
    entry = Entry.of(study, None, result, ReportOptions(robustness=False))
    assert "largest" not in entry.figures and "rows_used" in entry.figures


def test_a_report_of_every_study_and_its_verification_each_read_once(
    book_file, tmp_path, monkeypatch
):
    opened, open_table = [], files.open_table
    monkeypatch.setattr(
        files, "open_table", lambda *a, **k: opened.append(a) or open_table(*a, **k)
    )
    asked = {"by": "zone", "attribute": "zone", "books": 10, "challenger": "rival"}
    asked |= {"model": "glm", "factor": "zone", "folds": 2, "period": "year"}
    asked |= {name: True for name, each in OUTLINES.items() if name in each.asked_by}
    made = fairness_core.report(book_file, **SHARED, **asked, output=tmp_path / "all.zip")
    assert [entry.study.name for entry in made.entries] == list(NAMES) and len(opened) == 1
    assert made.to_dict()["robustness"].keys() >= {"review", "segments", "protected"}
    assert fairness_core.verify(tmp_path / "all.zip", book_file, threads=1).differences == ()
    assert len(opened) == 2


def test_each_front_end_words_an_option_its_own_way(book_file):
    keywords = {"claim": "y", "prediction": "p", "claim_date": "zone"}
    with pytest.raises(InputError, match="claim_date needs `claims_file` too"):
        fairness_core.review(book_file, **keywords)
    assert (
        "--claim-date needs --claims-file too"
        in fairness("review", book_file, *as_flags(keywords)).err
    )
