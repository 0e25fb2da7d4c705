"""The report's first page stands alone, and its body leaves reference matter to the appendix."""

import io

import pytest

import fairness_core
from fairness_core import InputError
from fairness_core.evidence.report import Report
from tests.evidence.bundles import FLAGS, ROLES, faulty_book
from tests.support import fair_book, fairness

QUICK = ROLES | {"robustness": False}


@pytest.fixture(scope="module")
def audited():
    return fairness_core.report(faulty_book(), **QUICK, audit=True, attribute="zone", currency="£")


def first_page(made):
    return {each.title: " ".join(each.sentences) for each in made.document.chapters[0].parts}


def test_the_first_page_holds_the_audit_and_its_limits(audited):
    said, audit = first_page(audited), fairness_core.audit(faulty_book(), **ROLES, attribute="zone")
    assert audited.document.verdict.sentence.startswith("The premiums are not fair")
    findings = said["Findings, the most money first"]
    assert findings.startswith("1. The whole book overpays") and "about £" in findings
    assert all(f"{each.policies:,} policies" in findings for each in audit.findings[:5])
    assert "decile is off by more than" in said["What has been shown"]
    assert said["Basis"].startswith("Risk premiums") and "What was not tested" in said
    assert "adverse impact ratio" in said["Thresholds crossed"]
    assert said["Protected groups within price bands"].count("In price band") == 2
    assert "deciles only" not in " ".join(said.values())


def test_it_has_the_thresholds_and_band_gaps_of_groups_that_the_audit_did_not_test(audited):
    plain = fairness_core.report(faulty_book(), **QUICK, audit=True)
    own = [each for each in audited.entries if each.study.name == "protected"]
    said = first_page(Report([*plain.entries, *own], plain.options, plain.details))
    assert "adverse impact ratio" in said["Thresholds crossed"]
    assert "the group “east” overpays" in said["Protected groups within price bands"]


def test_a_bundle_with_the_audit_and_a_currency_verifies(audited):
    bundle = io.BytesIO(audited.to_bytes("zip"))
    assert fairness_core.verify(bundle, faulty_book()).differences == ()


def test_without_the_audit_the_report_and_the_command_say_deciles_only(book_file):
    made = fairness_core.report(fair_book(), **QUICK)
    assert made.document.chapters[0].parts[0].sentences[0].startswith("This report tested deciles")
    printed = " ".join(fairness("review", book_file, *FLAGS, "--currency", "CHF").out.split())
    assert "tested deciles only" in printed and "fairness audit" in printed
    by_zone = " ".join(fairness("review", book_file, *FLAGS, "--by", "zone").out.split())
    assert "tested groups of zone only" in by_zone


def test_the_body_has_the_four_methods_and_ten_panels_of_each_qq_plot(audited):
    (review,) = (each for each in audited.document.chapters if each.key == "review")
    grids = [d for part in review.parts for d in part.drawings if d.title.startswith("QQ plots")]
    assert [len({trace["xaxis"] for trace in each.spec["data"]}) for each in grids] == [10, 10]
    tables = {table.title: table for part in review.parts for table in part.exhibits}
    corrected = tables["y: corrected intervals"]
    assert "Bonferroni" in corrected.note and len(corrected.kinds) == 2 + 2 * 4


def test_factors_without_a_finding_go_to_the_appendix():
    book = faulty_book().assign(parity=lambda frame: frame.index % 2)
    made = fairness_core.report(book, **QUICK, by=["zone", "parity"], rebalance=True)
    titles = {c.key: [each.title for each in c.parts] for c in made.document.chapters}
    assert "Factor: zone" in titles["segments"] and "Factor: parity" not in titles["segments"]
    assert "Factor: parity" in titles["segments appendix"]


@pytest.mark.parametrize("sign", ["", "<b>", "12", "dollars and cents"])
def test_a_currency_is_a_sign_or_a_code(sign):
    with pytest.raises(InputError, match="a sign or a code"):
        fairness_core.review(fair_book(), **ROLES, currency=sign)
