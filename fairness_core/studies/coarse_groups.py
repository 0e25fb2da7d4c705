"""A judged group's figures, worked out again with the policies that dominate them rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from scipy.special import ndtr

from fairness_core.grouping.range_labels import rounded
from fairness_core.inference.estimates import Interval
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies import dominance
from fairness_core.studies.dominance import Claimed

_HIGHER_MOMENTS = ("skewness", "excess_kurtosis", "mean_skewness", "mean_excess_kurtosis")
_RESAMPLED = (
    *("p_bootstrap", "p_bootstrap_overpays", "p_bootstrap_underpays", "p_bootstrap_symmetric"),
    *("p_adjusted", "p_reallocation"),
)


@dataclass(frozen=True)
class Coarsening:
    """What to do to one group."""

    move: float = 0.0  # added to its claims
    blurs: bool = False  # whether its standard deviation is rounded
    # Under rebalancing it shares the other groups' noise, whose variance grows by this factor.
    others: float = 1.0
    added: float | None = None  # to its sum of squares, where its own outliers do not tell


def _with(group: GroupResult, figures: dict[str, Any]) -> GroupResult:
    return replace(group, **figures)


def _squares(group: GroupResult) -> float:
    return group.policies * group.sd**2 if group.sd > 0 else 0.0


def _fourths(group: GroupResult) -> float:
    return max(0.0, (group.excess_kurtosis + 3) * group.policies * group.sd**4)


def _farthest(group: GroupResult) -> list[float]:
    """How far the outermost residuals lie from the mean. Without quantiles, the farthest that
    one could be."""
    if not len(group.residual_shape.quantiles):
        return [math.copysign(_fourths(group) ** 0.25, group.skewness)] if group.sd > 0 else []
    ordered, count = group.residual_shape.quantiles, len(dominance.SHARES)
    ends = ordered if len(ordered) <= 2 * count else np.r_[ordered[:count], ordered[-count:]]
    return list((ends - group.gap / max(group.policies, 1)).tolist())


def _outliers(group: GroupResult) -> list[float]:
    return dominance.dominant(_farthest(group), _squares(group), 2)


def _has_dominated_moments(group: GroupResult) -> bool:
    return bool(_outliers(group) or dominance.dominant(_farthest(group), _fourths(group), 4))


def claimed(*members: GroupResult) -> Claimed:
    """Of one group, or of several as one."""
    total, count = sum(g.claims for g in members), sum(g.claim_count for g in members)
    largest = max((each for group in members for each in _farthest(group)), default=0.0)
    noise = math.sqrt(max(0.0, sum(map(_squares, members)) - largest**2))
    is_few = count < dominance.FEWEST_CLAIMANTS or 0 < 0.99 * total <= largest
    return Claimed(total, min(count, 1) if is_few else count, total if is_few else largest, noise)


def _plan_relative(groups: Sequence[GroupResult], moves: Sequence[float]) -> list[Coarsening]:
    """Each of these samples is the whole book, with a claim weighted by 1 - share in its own
    group and by -share in the others."""
    premium = math.fsum(group.premium for group in groups) or math.inf
    shares, added = [group.premium / premium for group in groups], []
    for group, share in zip(groups, shares, strict=True):
        is_own = max(_farthest(group), key=abs, default=0.0) > 0 and share < 1
        added.append(dominance.added_squares([x / (1 - share) for x in _outliers(group) if is_own]))
    more = [(1 - s) ** 2 * x + s**2 * (sum(added) - x) for s, x in zip(shares, added, strict=True)]
    return [Coarsening(move, x > 0, added=x or None) for move, x in zip(moves, more, strict=True)]


def plan(groups: Sequence[GroupResult], moves: Sequence[float]) -> list[Coarsening]:
    """For groups that make up a whole. The noisiest of the others is blurred with any that a
    policy dominates, since the whole's variance less theirs would give the truth back."""
    if any(group.policies > group.n for group in groups):
        return _plan_relative(groups, moves)
    squares = list(map(_squares, groups))
    added = [dominance.added_squares(_outliers(group)) for group in groups]
    blurred = {place for place, more in enumerate(added) if more}
    if blurred and (rest := [place for place in range(len(groups)) if place not in blurred]):
        blurred.add(max(rest, key=squares.__getitem__))
    found = []
    for place, group in enumerate(groups):
        own, others = squares[place], math.fsum(squares) - squares[place]
        shares_noise = not math.isclose((group.mean_sd * group.exposure) ** 2, own, rel_tol=1e-9)
        more = math.fsum(added[:place] + added[place + 1 :])
        growth = 1 + more / others if shares_noise and others > 0 else 1.0
        found.append(Coarsening(moves[place], place in blurred or growth > 1, growth))
    return found


def plan_alone(group: GroupResult) -> Coarsening:
    return Coarsening(dominance.moves([claimed(group)])[0], bool(_outliers(group)))


def is_touched(group: GroupResult, how: Coarsening) -> bool:
    return how != Coarsening() or _has_dominated_moments(group)


def rounded_up(p: float) -> float:
    """To one digit, which leaves it on its side of 0.1, 0.05 and 0.01."""
    return float(Context(1, ROUND_CEILING).create_decimal(f"{p:.12g}")) if p > 0 else p


def _spreads(group: GroupResult, how: Coarsening, share: float) -> tuple[float, float]:
    """The root of its sum of squares, and the standard error of its gap."""
    squares, variance = _squares(group), (group.mean_sd * group.exposure) ** 2
    if not (how.blurs and squares > 0):
        return math.sqrt(squares), rounded(math.sqrt(variance * how.others), 2 if how.blurs else 17)
    grown = squares + (how.added or dominance.added_squares(_outliers(group)))
    own = min(variance, (1 - share) ** 2 * squares) if how.others > 1 else variance
    variance = own * grown / squares + (variance - own) * how.others
    return rounded(math.sqrt(grown), 2), rounded(math.sqrt(variance), 2)


def _limits(group: GroupResult, limits: Interval, gap: float, widening: float) -> Interval:
    """About the new gap. No limit crosses zero, or the floor that claims of nothing set."""
    floor = -group.premium / group.exposure

    def moved(old: float) -> float:
        if not math.isfinite(old) or math.isclose(old, floor, rel_tol=1e-9):
            return old
        new = gap / group.exposure + widening * (old - group.mean_residual)
        if new * old < 0:
            return rounded(old, 1)
        return max(new, floor) if old > floor else new

    return Interval(*map(moved, limits))


def _retested(group: GroupResult, how: Coarsening, share: float) -> GroupResult:
    root, error = _spreads(group, how, share)
    claims = group.claims + how.move
    gap, before = claims - group.premium, group.mean_sd * group.exposure
    widening, t = (error / before, gap / error) if before > 0 else (1.0, math.nan)
    p_normal = float(2 * ndtr(-abs(t)))
    corrected = group.p_normal_adjusted
    if corrected < 1 and group.p_normal > 0:
        corrected = min(1.0, rounded_up(corrected / group.p_normal * p_normal))

    def limits(intervals: dict[str, Interval]) -> dict[str, Interval]:
        return {name: _limits(group, each, gap, widening) for name, each in intervals.items()}

    return replace(
        _with(group, {name: rounded_up(getattr(group, name)) for name in _RESAMPLED}),
        claims=claims,
        actual_to_expected=claims / group.premium if group.premium > 0 else math.nan,
        mean_residual=gap / group.exposure,
        sd=root / math.sqrt(group.policies),
        mean_sd=error / group.exposure,
        t=t,
        p_normal=p_normal,
        p_normal_overpays=float(ndtr(t)),
        p_normal_underpays=float(ndtr(-t)),
        p_normal_adjusted=corrected,
        intervals=limits(group.intervals),
        adjusted_intervals=limits(group.adjusted_intervals),
        detectable_gap=rounded(widening * group.detectable_gap, 2),
    )


def with_rounded_moments(group: GroupResult) -> GroupResult:
    return _with(group, {name: rounded(getattr(group, name), 2) for name in _HIGHER_MOMENTS})


def coarsened(group: GroupResult, how: Coarsening, share: float = 0.0) -> GroupResult:
    """`share` is that of its table's premium. The verdict is the one that the true figures gave."""
    if not is_touched(group, how) or not group.exposure > 0:
        return group
    shown = group if how == Coarsening() else _retested(group, how, share)
    if _has_dominated_moments(group):
        return _with(shown, dict.fromkeys(_HIGHER_MOMENTS, math.nan))
    return with_rounded_moments(shown)
