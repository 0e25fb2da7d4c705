"""Its findings: whether they survive other settings, and how they stood in an earlier bundle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fairness_core.reading.book import Book
from fairness_core.studies.protected.analysis import protected_book
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.reruns import (
    Flag,
    Robustness,
    flag_of,
    one_coverage_settings,
    try_other_settings,
)
from fairness_core.studies.standings import Standing, standing_of

PROTECTED = "Protected groups"


def findings(result: Protected) -> list[Flag]:
    return [flag_of(PROTECTED, group) for group in result.mispricing.groups if group.is_finding]


def reruns(book: Book, result: Protected) -> Robustness:
    """Only mispricing gives findings, so the models of the factors are not fitted again."""
    options = replace(result.options, factor=(), reference=None, bands=1, alternatives=False)
    return try_other_settings(
        findings(result),
        result.settings,
        {result.coverage: result.claim_profile.suggested_cap},
        lambda trial: findings(protected_book(book, one_coverage_settings(trial), options)),
    )


def standings(study: Mapping[str, Any]) -> Iterator[Standing]:
    for group in study["mispricing"]["groups"]:
        yield standing_of("Protected groups", group, group["verdict"])
