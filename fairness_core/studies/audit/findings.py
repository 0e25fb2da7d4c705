"""Its findings: whether they survive other settings, and how they stood in an earlier bundle."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from fairness_core.reading.book import Book
from fairness_core.studies.audit.analysis import audit_book
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.reruns import Flag, Rerun, Robustness, try_other_settings
from fairness_core.studies.standings import Standing, standing_of

_KINDS = {"slope": "spread of premiums", "hidden": "hidden segment"}

_SMALL_BOOK = 500_000


def scope_of(coverage: str, kind: str, factors: tuple[str, ...]) -> str:
    """A level or a decile has its coverage's name alone, as in the decile review."""
    family = _KINDS.get(kind) or " & ".join(factors)
    return f"{coverage}, {family}" if family else coverage


def _span(item: Item, audit: Audit) -> tuple[float, float]:
    """The values that define it, which stay comparable when the bands change."""
    selection = item.selection
    groups = next(each.groups for each in audit.coverages if each.name == item.coverage)
    if chosen := [each for each in groups if each.label in selection.deciles]:
        return chosen[0].low, chosen[-1].high
    if item.kind != "segment":
        return math.nan, math.nan
    low, below = selection.criteria[0].low, selection.criteria[0].below
    if math.isnan(low) and math.isnan(below):
        return low, below
    high = math.inf if math.isnan(below) else math.nextafter(below, -math.inf)
    return -math.inf if math.isnan(low) else low, high


def _flag(item: Item, audit: Audit) -> Flag:
    return Flag(
        scope_of(item.coverage, item.kind, item.factors),
        *(item.label, item.verdict, item.policies, _span(item, audit)),
        factors=frozenset(item.factors if item.kind == "hidden" else ()),
        is_overall=item.kind == "book",
    )


def findings(audit: Audit) -> list[Flag]:
    return [_flag(each, audit) for each in audit.findings]


def _explained(audit: Audit) -> list[Flag]:
    return [_flag(each, audit) for top in audit.findings for each in top.explains]


def reruns(book: Book, audit: Audit) -> Robustness:
    """A finding that merely changes places with one that it explains is neither lost nor new."""
    own, below = findings(audit), _explained(audit)

    def rerun(trial: Rerun) -> list[Flag]:
        other = audit_book(book, trial.settings, audit.options)
        found = [
            flag
            for flag in findings(other)
            if any(map(flag.matches, own)) or not any(map(flag.matches, below))
        ]
        sunk = [flag for flag in own if not any(map(flag.matches, found))]
        return found + [flag for flag in sunk if any(map(flag.matches, _explained(other)))]

    # A small book's audit leaves cores idle. Several of a large one would not fit in memory.
    is_small = book.rows_used * len(book.coverages) <= _SMALL_BOOK and not audit.settings.exact
    return try_other_settings(own, audit.settings, {}, rerun, side_by_side=is_small)


def standings(audit: Mapping[str, Any]) -> Iterator[Standing]:
    found: dict[tuple[str, str], Standing] = {}
    for table in audit["coverages"]:
        where, whole = f"Audit: {table['name']}", table["overall"]
        found[where, whole["label"]] = standing_of(where, whole, whole["verdict"], "Whole book")
        found |= {(where, x["label"]): standing_of(where, x, x["verdict"]) for x in table["groups"]}
    for item in (each for top in audit["findings"] for each in (top, *top["explains"])):
        where = f"Audit: {scope_of(item['coverage'], item['kind'], tuple(item['factors']))}"
        found.setdefault((where, item["label"]), standing_of(where, item, item["verdict"]))
    yield from found.values()
