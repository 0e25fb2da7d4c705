"""Can I trust this on my book? False alarms and power, on fair books simulated from the user's."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fairness_core.errors import InputError, number_between, one_of, whole_number
from fairness_core.execution import parallel_map
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.groupings import by_rate
from fairness_core.grouping.policy_rows import policy_rows
from fairness_core.inference.claim_profile import ClaimProfile, profile_claims
from fairness_core.inference.compiled import Floats
from fairness_core.inference.estimates import Interval
from fairness_core.inference.fair_books import JUDGES, FairBooks, simulate
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.options import Names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened, plain
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.segments.factors import required_factor

CLAIM_SIZES = ("book", "group")


@dataclass(frozen=True)
class TrustOptions:
    books: int = 200
    overcharge: float = 0.2
    target: str | None = None
    by: str | None = None
    claim_sizes: str = "book"
    coverage: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "books", whole_number("books", self.books, 10, 100_000))
        object.__setattr__(self, "overcharge", number_between("overcharge", self.overcharge, 0, 10))
        object.__setattr__(self, "target", None if self.target is None else str(self.target))
        one_of("claim_sizes", self.claim_sizes, CLAIM_SIZES)
        if self.by is not None and not isinstance(self.by, str):
            raise InputError(f"by must be one column's name; got {self.by!r}.")


@dataclass(frozen=True)
class MethodRates:
    """Shares of the simulated books, each with its exact 95% binomial interval."""

    method: str
    false_alarm_rate: float
    false_alarm_interval: Interval
    power: float
    power_interval: Interval


@dataclass(frozen=True)
class Trust:
    provenance: Provenance
    settings: Settings
    options: TrustOptions
    coverage: str
    group_count: int
    target: str
    target_n: int
    rows_without_premium: int  # a fair book has no claim there, so they are left out
    methods: tuple[MethodRates, ...]  # the verdict rule is last
    claim_profile: ClaimProfile

    @property
    def allowed(self) -> float:
        return round(1 - self.settings.confidence, 12)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame([vars(each) for each in self.methods])

    def to_dict(self) -> dict[str, Any]:
        names = ("coverage", "group_count", "target", "target_n", "rows_without_premium")
        body = {name: getattr(self, name) for name in (*names, "allowed", "methods")}
        return self.provenance.to_dict(self.settings, self.options) | plain(body)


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


def trust(
    data: Source,
    *,
    claim: Names,
    prediction: Names,
    books: int = TrustOptions.books,
    overcharge: float = TrustOptions.overcharge,
    target: str | None = None,
    by: str | None = None,
    claim_sizes: str = TrustOptions.claim_sizes,
    coverage: str | None = None,
    **keywords: Unpack[Keywords],
) -> Trust:
    """Simulate fair books from these premiums and claim sizes, and review each.

    The result has each method's false-alarm rate, and its power to find that the group `target`
    (by default the one with the most premium) is charged 1 + `overcharge` times its cost. The
    other keywords are the flags of `fairness trust`. Bad input raises `InputError`.
    """
    options = TrustOptions(books, overcharge, target, by, claim_sizes, coverage)
    with opened(data, claim, prediction, keywords) as (book, settings):
        return trust_book(book, settings, options)
