"""The protected groups that the audit tests, and the thresholds that their prices cross."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError
from fairness_core.grouping.groupings import MISSING, Grouping
from fairness_core.grouping.membership import by_attributes, member_rows
from fairness_core.inference.disparities import GroupPair, favourable_rows
from fairness_core.inference.estimates import tail_probability
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.audit.ledger import Weights, total
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import Crossing, Measure
from fairness_core.studies.audit.rows import BookRows

FEWEST_POLICIES = 30
_SOURCE_ROW = Grouping("source_row", ())


@dataclass(frozen=True, eq=False)
class ProtectedGroups:
    """One way to split the book: by an attribute, by the probabilities, or by all together."""

    columns: tuple[str, ...]
    groups: dict[str, Weights]


def _split(
    book: Book, rows: BookRows, names: tuple[str, ...], chances: tuple[str, ...], bands: int
) -> ProtectedGroups:
    grouping = by_attributes(book, names, bands, alone=not chances)
    found, members = member_rows(
        book, book.coverages[-1], grouping, names, chances, bands=_SOURCE_ROW
    )
    places, groups = rows.places(found.numbers["band"]), {}
    for group, label in enumerate(members.labels):
        groups[label] = np.zeros(len(rows.source_row), float if chances else bool)
        groups[label][places] = members.weights(group)
    return ProtectedGroups(tuple(book.column(each).name for each in (*names, *chances)), groups)


def protected_groups(
    book: Book, rows: BookRows, settings: Settings, options: AuditOptions
) -> list[ProtectedGroups]:
    """Each attribute alone and, last, their intersections."""
    ways: list[tuple[tuple[str, ...], tuple[str, ...]]] = [((x,), ()) for x in options.attribute]
    ways += [((), options.probability)] * bool(options.probability)
    ways += [(options.attribute, options.probability)] * (len(ways) > 1)
    return [_split(book, rows, *way, settings.groups) for way in ways]


def _crossings(
    rows: BookRows, split: ProtectedGroups, settings: Settings, options: AuditOptions
) -> Iterator[Crossing]:
    coverage, groups = rows.coverages[-1], split.groups
    ledger, exposure = coverage.given, coverage.given.exposure
    reference = max(groups, key=lambda each: (MISSING not in each, total(groups[each], exposure)))
    reference = options.reference if options.reference in groups else reference
    assert reference is not None
    favoured = favourable_rows(coverage.rate, exposure, options.favourable)[1]
    sizes = {label: ledger.policies(weights) for label, weights in groups.items()}
    tail = tail_probability(settings.confidence, len(groups) - 1)
    for label, weights in groups.items():
        if label == reference or min(sizes[label], sizes[reference]) < FEWEST_POLICIES:
            continue
        pair = GroupPair(1.0 * weights, 1.0 * groups[reference], exposure, rows.policy)
        impact = pair.ratio(favoured * exposure).figure(tail)
        price = pair.ratio(coverage.rate * exposure).figure(tail)
        crossed: dict[Measure, tuple[bool, float]] = {
            "adverse_impact_ratio": (
                impact.value < options.impact_threshold,
                options.impact_threshold,
            ),
            "premium_gap": (
                bool(price.side(1)) and abs(price.value - 1) >= options.gap_threshold,
                options.gap_threshold,
            ),
        }
        for (measure, (is_crossed, limit)), figure in zip(
            crossed.items(), (impact, price), strict=True
        ):
            if is_crossed:
                yield Crossing(
                    *(ledger.name, split.columns, label, reference, measure),
                    *(figure.value, figure.interval, limit, sizes[label], sizes[reference]),
                )


def thresholds_crossed(
    rows: BookRows, splits: list[ProtectedGroups], settings: Settings, options: AuditOptions
) -> tuple[Crossing, ...]:
    """On the whole price as charged, which is what a policyholder sees."""
    known = [label for each in splits for label in each.groups]
    if options.reference is not None and options.reference not in known:
        raise InputError(
            f"The reference {options.reference!r} is not one of the groups. Choose from: "
            f"{', '.join(known)}."
        )
    return tuple(x for each in splits for x in _crossings(rows, each, settings, options))
