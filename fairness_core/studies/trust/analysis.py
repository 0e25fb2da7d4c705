"""Can I trust this on my book? False alarms and power, on fair books simulated from the user's."""

from dataclasses import replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.errors import one_of
from fairness_core.execution import parallel_map
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.groupings import by_rate
from fairness_core.grouping.partitioning import partition
from fairness_core.inference.claim_profile import profile_claims
from fairness_core.inference.estimates import Interval
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.segments.factors import required_factor
from fairness_core.studies.trust.likeness import RealBook, books_like, real_book
from fairness_core.studies.trust.options import TrustOptions
from fairness_core.studies.trust.results import MethodRates, Trust
from fairness_core.studies.trust.simulation import JUDGES, Experiment, simulate


def _factor(book: Book, coverage: Coverage, groups: int, by: str | None) -> Factor:
    if by is None:
        return Factor("", by_rate(book, coverage, groups))
    return required_factor(book, coverage, by, groups)


def _real_book(book: Book, settings: Settings, options: TrustOptions) -> tuple[RealBook, Factor]:
    coverage = chosen_coverage(book, options.coverage)
    factor = _factor(book.for_coverage(coverage), coverage, settings.groups, options.by)
    return real_book(book, coverage, factor), factor


def group_labels(book: Book, settings: Settings, options: TrustOptions) -> list[str]:
    """The groups that `target` may name."""
    return _real_book(book, settings, options)[0].labels


def _target(real: RealBook, name: str | None) -> int:
    if name is None:
        return int(np.bincount(real.rows.members, real.rows.premium).argmax())
    return real.labels.index(one_of("target", name, real.labels))


def _rates(method: str, alarms: int, found: int, books: int) -> MethodRates:
    from scipy.stats import binomtest

    alarm, power = (
        Interval(*map(float, binomtest(k, books).proportion_ci())) for k in (alarms, found)
    )
    return MethodRates(method, alarms / books, alarm, found / books, power)


def trust_book(book: Book, settings: Settings, options: TrustOptions) -> Trust:
    """Simulate fair books from this one, review each, and count what every method flags."""
    coverage = chosen_coverage(book, options.coverage)
    real, factor = _real_book(book, settings, options)
    rows, target = real.rows, _target(real, options.target)
    are_cells = partition(book, coverage, factor.grouping).are_cells
    books = books_like(real, own_sizes=options.claim_sizes == "group", are_cells=are_cells)
    shares_events = book.roles.event is not None
    experiment = Experiment(rows, books, target, options.overcharge, settings, shares_events)
    tasks = [(experiment, number) for number in range(options.books)]
    alarms, found = np.sum(parallel_map(simulate, tasks, step="Simulating"), axis=0).tolist()
    counts = zip(JUDGES, alarms, found, strict=True)
    profile = profile_claims(np.sort(real.claims[real.claims != 0]), len(real.claims))
    return Trust(
        Provenance.of(book),
        settings,
        options,
        coverage=coverage.name,
        group_count=len(real.labels),
        target=real.labels[target],
        target_n=int(np.count_nonzero(rows.members == target)),
        rows_without_premium=book.for_coverage(coverage).rows_used - len(real.claims),
        methods=tuple(_rates(*each, options.books) for each in counts),
        claim_profile=replace(profile, are_cells=are_cells),
        claim_slope=real.slope,
        joins_rows=bool(Change.LIKE_BOOKS.applies and rows.unit[-1] + 1 < len(rows.unit)),
    )
