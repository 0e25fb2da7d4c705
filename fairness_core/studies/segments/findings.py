"""Its findings: whether they survive other settings, and how they stood in an earlier bundle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fairness_core.inference.verdicts import FINDINGS
from fairness_core.reading.book import Book
from fairness_core.studies.reruns import (
    Flag,
    Robustness,
    flag_of,
    one_coverage_settings,
    try_other_settings,
)
from fairness_core.studies.segments.analysis import segments_book
from fairness_core.studies.segments.results import Segments
from fairness_core.studies.standings import Standing, standing_of

HIDDEN = "Hidden segment"


def findings(result: Segments) -> list[Flag]:
    factors = {
        each.group.label: frozenset(condition.factor for condition in each.conditions)
        for each in result.discovered
    }
    return [
        flag_of(HIDDEN, each.group, factors=factors.get(each.group.label, frozenset()))
        if each.factor is None
        else flag_of(each.factor, each.group)
        for each in result.findings
    ]


def reruns(book: Book, result: Segments) -> Robustness:
    options = replace(result.options, fixes=False)
    return try_other_settings(
        findings(result),
        result.settings,
        {result.coverage: result.claim_profile.suggested_cap},
        lambda trial: findings(segments_book(book, one_coverage_settings(trial), options)),
    )


def standings(study: Mapping[str, Any]) -> Iterator[Standing]:
    found = {(each["factor"], each["label"]) for each in study["headline"]["findings"]}
    tables = [(factor["name"], factor["groups"]) for factor in study["factors"]]
    for name, groups in [*tables, (None, study["discovered"])]:
        for group in groups:
            lapsed = group["verdict"] in FINDINGS and (name, group["label"]) not in found
            verdict = "unconfirmed" if lapsed else group["verdict"]
            yield standing_of(f"Segments: {name or 'hidden'}", group, verdict)
