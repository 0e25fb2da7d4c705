"""Price, risk and mispricing of each protected group, kept apart."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.factor_rows import FactorRows
from fairness_core.grouping.groupings import MISSING, Grouping, by_rate
from fairness_core.grouping.membership import (
    JOIN,
    Membership,
    by_attributes,
    crossed,
    member_rows,
    standalone_index,
)
from fairness_core.grouping.scales import claim_scale
from fairness_core.inference.disparities import (
    ClaimContrast,
    Figure,
    GapVerdict,
    GroupPair,
    favourable_rows,
    weighted_mean,
)
from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.partitions import Partition
from fairness_core.inference.weighted_partitions import WeightedBasis, weighted_partition
from fairness_core.reading.book import Book, Coverage
from fairness_core.settings import Settings
from fairness_core.studies.coverages import chosen_coverage, is_rebalanced, split_by
from fairness_core.studies.protected.amounts import Amounts, amounts_sql
from fairness_core.studies.protected.columns import require_names_apart
from fairness_core.studies.protected.names.scoring import RaceScorer
from fairness_core.studies.protected.options import ProtectedOptions

FEWEST_POLICIES = 30
UNKNOWN = Figure()
PriceVerdict = Literal["higher", "lower", "no_evidence", "too_small"]
_SIDES: dict[int, PriceVerdict] = {1: "higher", -1: "lower", 0: "no_evidence"}


@dataclass(frozen=True)
class GroupProfile:
    """With probabilities, counts are expected counts, and `separation` is the share of the
    variance in membership that the probabilities capture: 1 for labels, 0 for no information."""

    label: str
    n: int
    policies: int
    claim_count: int
    exposure: float
    premium_rate: float
    claim_rate: float
    favourable_share: float
    separation: float


@dataclass(frozen=True)
class Price:
    verdict: PriceVerdict
    difference: Figure = UNKNOWN
    ratio: Figure = UNKNOWN
    adverse_impact_ratio: Figure = UNKNOWN
    odds_ratio: Figure = UNKNOWN
    standardised_mean_difference: Figure = UNKNOWN
    beyond_gap_threshold: bool = False
    below_impact_threshold: bool = False


@dataclass(frozen=True)
class ClaimGap:
    verdict: GapVerdict
    difference: Figure
    ratio: float


@dataclass(frozen=True)
class GroupComparison:
    """A group against the reference. `risk` compares claims per unit of exposure."""

    label: str
    n: int
    price: Price
    risk: ClaimGap
    actual_to_expected: ClaimGap


@dataclass(frozen=True, eq=False)
class GroupedBook:
    """`key` holds all that the rows depend on. `fetch` gives the same rows with factors."""

    book: Book
    coverage: Coverage
    grouping: Grouping
    bands: Grouping
    rows: FactorRows
    members: Membership
    key: tuple[object, ...]
    amounts: Amounts
    scorer: RaceScorer | None
    fetch: Callable[[Sequence[str], Mapping[str, str]], tuple[FactorRows, Membership]]

    @classmethod
    def of(cls, book: Book, settings: Settings, options: ProtectedOptions) -> "GroupedBook":
        require_names_apart(book, options)
        coverage, chances = chosen_coverage(book, options.coverage), options.probability
        book, alone = book.for_coverage(coverage), not options.has_chances
        grouping = by_attributes(book, options.attribute, settings.groups, alone=alone)
        bands = by_rate(book, coverage, options.bands)
        scorer = RaceScorer(book, options.clues) if options.clues else None
        money = amounts_sql(book, coverage, settings, options.expected_cost)
        key = ("protected", coverage, grouping, chances, scorer and scorer.key, *money.values())

        def fetch(factors: Sequence[str], more: Mapping[str, str]) -> tuple[FactorRows, Membership]:
            return book.cached(
                (*key, tuple(factors), *more.items()),
                lambda: member_rows(
                    *(book, coverage, grouping, options.attribute, chances),
                    factors=factors,
                    inferred=scorer.chances() if scorer else None,
                    further={**money, **more},
                ),
                rows=book.rows_used * (8 + 2 * (len(factors) + len(chances)) + 12 * bool(scorer)),
            )

        scale = {} if alone else {"scale": claim_scale(book, coverage)[1]}
        rows, members = fetch((), {"band": standalone_index(bands), **scale})
        amounts = Amounts.of(rows, settings)
        return cls(book, coverage, grouping, bands, rows, members, key, amounts, scorer, fetch)

    @property
    def premium(self) -> np.ndarray:
        return self.rows.numbers["premium"]


def band_label(group: str, band: str) -> str:
    return f"{group}{JOIN}band {band}"


def capped(claims: np.ndarray, cap: float | None) -> np.ndarray:
    return claims if cap is None else np.minimum(claims, cap)


def profiles(data: GroupedBook, cap: float | None, favoured: np.ndarray) -> list[GroupProfile]:
    rows, found = data.rows, []
    rows_per_policy = np.bincount(rows.policy)[rows.policy]
    amounts = (data.premium, capped(rows.claims, cap), favoured * rows.exposure)
    for group, label in enumerate(data.members.labels):
        weights = data.members.weights(group)
        premium, claims, share = (weighted_mean(x, rows.exposure, weights)[0] for x in amounts)
        mean = float(weights.mean())
        found.append(
            GroupProfile(
                label,
                round(float(weights.sum())),
                round(float(np.sum(weights / rows_per_policy))),
                round(float(weights[rows.claims != 0].sum())),
                float(np.sum(weights * rows.exposure)),
                premium,
                claims,
                share,
                float(weights.var()) / (mean * (1 - mean)) if mean < 1 else math.nan,
            )
        )
    return found


def favourable(data: GroupedBook, quantile: float) -> tuple[float, np.ndarray]:
    exposure = data.rows.exposure
    return data.book.cached(
        (*data.key, "favourable", quantile),
        lambda: favourable_rows(data.premium / exposure, exposure, quantile),
        rows=len(exposure),
    )


def reference_place(groups: list[GroupProfile], wanted: str | None) -> int:
    """By default, the known group with the most exposure."""
    labels = [group.label for group in groups]
    if wanted is None:
        return groups.index(max(groups, key=lambda g: (MISSING not in g.label, g.exposure)))
    if wanted not in labels:
        wanted = next((label for label in labels if label.lower() == wanted.lower()), wanted)
    if wanted not in labels:
        raise InputError(
            f"The reference {wanted!r} is not one of the groups. Choose from: {', '.join(labels)}."
        )
    return labels.index(wanted)


def comparison_tail(settings: Settings, comparisons: int) -> Fraction:
    return tail_probability(
        settings.confidence, 1 if settings.correction == "none" else comparisons
    )


def beyond(ratio: Figure, threshold: float) -> bool:
    """A gap counts when it is both clear of chance and as large as the user's threshold."""
    return bool(ratio.side(1)) and abs(ratio.value - 1) >= threshold


def _price(
    pair: GroupPair,
    premium: np.ndarray,
    favoured: np.ndarray,
    tail: Fraction,
    options: ProtectedOptions,
) -> Price:
    difference, ratio = pair.difference(premium).figure(tail), pair.ratio(premium).figure(tail)
    impact = pair.ratio(favoured * pair.exposure).figure(tail)
    return Price(
        _SIDES[difference.side(0)],
        difference,
        ratio,
        impact,
        pair.odds_ratio(~favoured).figure(tail),
        pair.standardised_difference(premium).figure(tail),
        beyond(ratio, options.gap_threshold),
        impact.value < options.impact_threshold,
    )


def compare(
    data: GroupedBook,
    groups: list[GroupProfile],
    places: tuple[int, int],
    settings: Settings,
    options: ProtectedOptions,
) -> GroupComparison:
    """`places` are the group's and the reference's."""
    rows, own = data.rows, groups[places[0]]
    weights, reference = map(data.members.weights, places)
    pair = GroupPair(weights, reference, rows.exposure, rows.policy)
    tail, claims = comparison_tail(settings, len(groups) - 1), capped(rows.claims, settings.cap)

    def claim_gap(name: str, base: np.ndarray) -> ClaimGap:
        contrast = data.book.cached(
            (*data.key, name, places, settings.cap, is_rebalanced(settings)),
            lambda: ClaimContrast.of(pair, claims, base),
            rows=len(claims),
        )
        (figure, verdict), (first, second) = contrast.judge(tail, settings), contrast.means
        return ClaimGap(verdict, figure, first / second if second > 0 else math.nan)

    price = Price("too_small")
    if min(groups[place].policies for place in places) >= FEWEST_POLICIES:
        price = _price(pair, data.premium, favourable(data, options.favourable)[1], tail, options)
    risk, value = claim_gap("risk", data.amounts.earned), claim_gap("value", data.amounts.expected)
    return GroupComparison(own.label, own.n, price, risk, value)


def partitions(data: GroupedBook, settings: Settings, *, weighted: bool) -> list[Partition]:
    """The groups, and the groups within each price band."""
    book, rebalance, cap = data.book, settings.rebalance, settings.cap
    if not weighted:
        bands = replace(data.bands, labels=tuple(f"band {x}" for x in data.bands.labels))
        return [
            split_by(book, data.coverage, grouping, settings)
            for grouping in (data.grouping, crossed([data.grouping, bands]))
        ]
    rows, members = data.rows, data.members
    premium = rows.numbers.get("expected", data.premium)
    if is_rebalanced(settings) and (premium.sum() <= 0 or capped(rows.claims, cap).sum() < 0):
        raise InputError(
            f"Coverage {data.coverage.name!r} cannot be rebalanced: its premiums or its claims do "
            f"not add up to a positive amount. Turn off {named('rebalance')} and {named('cap')}."
        )
    whole = ((label, members.weights(group)) for group, label in enumerate(members.labels))
    banded = (
        (band_label(label, band), members.weights(group) * (rows.numbers["band"] == place))
        for group, label in enumerate(members.labels)
        for place, band in enumerate(data.bands.labels)
    )
    columns = (rows.claims, premium, rows.exposure, rows.policy)
    basis = WeightedBasis(
        rows.numbers.get("period"), rows.numbers.get("scale"), book.roles.event is not None
    )
    return book.cached(
        (*data.key, "partitions", data.bands, rebalance, cap),
        lambda: [
            weighted_partition(
                data.coverage.name, each, *columns, rebalance=rebalance, cap=cap, basis=basis
            )
            for each in (whole, banded)
        ],
        rows=book.rows_used * len(members.labels) * (1 + len(data.bands.labels)),
    )
