"""What the report's first page says of the audit. It must make sense with no other page."""

from collections.abc import Sequence
from typing import TypeVar

from fairness_core import wording
from fairness_core.evidence.chapters import answers
from fairness_core.evidence.document import Part, part
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.responses import Response
from fairness_core.exhibits.data_checks import left_out_sentence
from fairness_core.studies.audit import item_words, words
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.protected.band_gaps import band_gaps, band_sentences
from fairness_core.studies.protected.headline import threshold_sentences
from fairness_core.studies.protected.results import Protected

Found = TypeVar("Found")

_MOST_FINDINGS, _MOST_LEADS = 5, 2


def _ranked(
    items: Sequence[Item], most: int, audit: Audit, responses: Sequence[Response]
) -> list[str]:
    said = [
        f"{place}. {item_words.sentence(item, audit)} {item_words.advice(item)}"
        + ("" if item.is_lead else answers.beside(item, responses))
        for place, item in enumerate(items[:most], 1)
    ]
    rest = len(items) - most
    return said + [f"The Audit chapter lists {rest:,} more, with less money."] * (rest > 0)


def findings(audit: Audit, responses: Sequence[Response]) -> list[Part]:
    ranked = (
        ("Findings, the most money first", audit.findings, _MOST_FINDINGS),
        ("Leads: gaps in ordinary claims only, which are not findings", audit.leads, _MOST_LEADS),
    )
    return [
        part(title, _ranked(items, most, audit, responses))
        for title, items, most in ranked
        if items
    ]


def assurance(audit: Audit) -> Part:
    said = words.assurance_sentence(audit), words.data_sentence(audit)
    tested = f"The audit made {wording.counted(audit.tests, 'test')}, under one error budget."
    every = (*said, tested, words.factors_sentence(audit))
    return part("What has been shown", [" ".join(filter(None, every))])


def basis(audit: Audit) -> Part:
    whole = audit.coverages[-1].overall
    totals = (
        f"In {wording.counted(audit.provenance.rows_used, 'row')}, premiums of "
        f"{wording.money(whole.premium)} face claims of {wording.money(whole.claims)}."
    )
    first, *rest = audit.basis
    stated = wording.capitalised(first.removeprefix("Basis: "))
    unused = left_out_sentence(audit.provenance.checks) or "No claim had to be left out."
    return part("Basis", [" ".join([stated, *rest, totals, unused])])


def _shown(entries: Sequence[Entry], kind: type[Found]) -> list[Found]:
    return [x.result for x in entries if not x.is_withheld and isinstance(x.result, kind)]


def crossings(entries: Sequence[Entry]) -> list[str]:
    """The thresholds that protected groups' prices cross, in the audit or in their own study."""
    said = []
    for audit in _shown(entries, Audit):
        said += [words.crossing_sentence(each, audit) for each in audit.thresholds_crossed]
        tested = audit.options.protected_columns, audit.coverages[-1].name
        for own in _shown(entries, Protected):
            if not said or (own.options.subjects, own.coverage) != tested:
                said += threshold_sentences(own)
    return said


def gaps_within_bands(entries: Sequence[Entry]) -> list[Part]:
    """Gaps that both the audit and their own study found are told once."""
    found = [x.band_gaps for x in _shown(entries, Audit)]
    found += map(band_gaps, _shown(entries, Protected))
    by_study = {tuple((x.band, x.group) for x in gaps): gaps for gaps in found}
    said = [sentence for gaps in by_study.values() for sentence in band_sentences(gaps)]
    return [part("Protected groups within price bands", [" ".join(said)])] if said else []
