"""Can I trust this on my book? False alarms and power, on fair books simulated from the user's."""

import numpy as np

from fairness_core.errors import InputError, one_of
from fairness_core.execution import parallel_map
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.fetching import policy_rows
from fairness_core.grouping.groupings import by_rate
from fairness_core.inference.claim_profile import profile_claims
from fairness_core.inference.estimates import Interval
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.segments.factors import required_factor
from fairness_core.studies.trust.fair_books import JUDGES, FairBooks, simulate
from fairness_core.studies.trust.options import TrustOptions
from fairness_core.studies.trust.results import MethodRates, Trust


def _factor(book: Book, coverage: Coverage, groups: int, by: str | None) -> Factor:
    if by is None:
        return Factor("", by_rate(book, coverage, groups))
    return required_factor(book, coverage, by, groups)


def _grouped(
    book: Book, settings: Settings, options: TrustOptions
) -> tuple[list[str], np.ndarray, Floats, Floats]:
    """The groups' labels and, for each row with a premium, its group, claims and premium."""
    coverage = chosen_coverage(book, options.coverage)
    factor = _factor(book, coverage, settings.groups, options.by)
    rows = policy_rows(book, coverage, [factor], factor.grouping.value)
    rows = rows.where(rows.premium > 0)
    present, members = np.unique(rows.codes[0], return_inverse=True)
    labels = [factor.labels[place] for place in present]
    return labels, members.astype(np.int16), rows.claims, rows.premium


def group_labels(book: Book, settings: Settings, options: TrustOptions) -> list[str]:
    """The groups that `target` may name."""
    return _grouped(book, settings, options)[0]


def _target(labels: list[str], members: np.ndarray, premium: Floats, name: str | None) -> int:
    if name is None:
        return int(np.bincount(members, premium).argmax())
    return labels.index(one_of("target", name, labels))


def _usable(sizes: Floats) -> bool:
    return len(sizes) >= ENOUGH_CLAIMS and sizes.sum() > 0


def _rates(method: str, alarms: int, found: int, books: int) -> MethodRates:
    from scipy.stats import binomtest

    alarm, power = (
        Interval(*map(float, binomtest(k, books).proportion_ci())) for k in (alarms, found)
    )
    return MethodRates(method, alarms / books, alarm, found / books, power)


def trust_book(book: Book, settings: Settings, options: TrustOptions) -> Trust:
    """Simulate fair books from this one, review each, and count what every method flags."""
    labels, members, claims, premium = _grouped(book, settings, options)
    sizes = np.sort(claims[claims != 0])
    if not _usable(sizes):
        raise InputError(
            f"Fair books are drawn from your own claims, which takes at least {ENOUGH_CLAIMS} "
            f"with a positive total; the rows with a premium have {len(sizes):,}, adding up to "
            f"{sizes.sum():,g}. Use more data, or another coverage."
        )
    pools = [sizes] * len(labels)
    if options.claim_sizes == "group":
        own = (np.sort(claims[(claims != 0) & (members == g)]) for g in range(len(labels)))
        pools = [each if _usable(each) else sizes for each in own]
    target = _target(labels, members, premium, options.target)
    # Without loadings, a simulated book has as many claims as the real one.
    fair = premium * (sizes.sum() / premium.sum())
    books = FairBooks(
        members,
        fair,
        (*pools,),
        target,
        options.overcharge,
        settings,
        settings.rebalance,
        settings.cap,
    )
    tasks = [(books, number) for number in range(options.books)]
    alarms, found = np.sum(parallel_map(simulate, tasks, step="Simulating"), axis=0).tolist()
    counts = zip(JUDGES, alarms, found, strict=True)
    return Trust(
        Provenance.of(book),
        settings,
        options,
        coverage=chosen_coverage(book, options.coverage).name,
        group_count=len(labels),
        target=labels[target],
        target_n=int(np.count_nonzero(members == target)),
        rows_without_premium=book.rows_used - len(premium),
        methods=tuple(_rates(*each, options.books) for each in counts),
        claim_profile=profile_claims(sizes, len(premium)),
    )
