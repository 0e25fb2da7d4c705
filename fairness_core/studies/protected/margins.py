"""Price against the insurer's own expected cost. It needs no claims, and takes that as true."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fairness_core.inference.disparities import Figure, Measure, standard_error
from fairness_core.models.encoding import independent_columns
from fairness_core.models.interface import Experience
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.estimators import GroupMeans, Linearised
from fairness_core.studies.protected.groups import FEWEST_POLICIES, GroupProfile, beyond
from fairness_core.studies.protected.proxies.design import design

NO_CONTROL, COST_CONTROL = "(none)", "(expected cost)"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class GroupMargin:
    """`margin` is the premium less the expected cost, as a share of the premium."""

    label: str
    n: int
    premium_rate: float
    cost_rate: float
    margin: Figure


@dataclass(frozen=True)
class ControlStep:
    """The premium gap per unit of exposure, once this control joins those before it."""

    control: str
    gap: Figure


@dataclass(frozen=True)
class MarginGap:
    """Against the reference: the margin in money, and the price of a unit of expected cost."""

    label: str
    n: int
    difference: Figure
    ratio: Figure
    undiluted_ratio: Figure
    beyond_gap_threshold: bool
    steps: tuple[ControlStep, ...]


@dataclass(frozen=True)
class Margins:
    rows_without_cost: int
    overall: float
    groups: tuple[GroupMargin, ...]
    gaps: tuple[MarginGap, ...]


def costed(amounts: Amounts) -> Amounts:
    """A row without an expected cost counts for nothing."""
    known = ~np.isnan(amounts.cost)
    return replace(
        amounts,
        exposure=amounts.exposure * known,
        charged=amounts.charged * known,
        cost=np.where(known, amounts.cost, 0.0),
    )


def _controls(data: Experience, rows: Amounts) -> Iterator[tuple[str, np.ndarray]]:
    yield NO_CONTROL, np.zeros((len(data), 0))
    rate = rows.cost / data.exposure
    yield COST_CONTROL, (rate / (rate.std() or 1.0))[:, None]
    if len(data.factors.columns):
        # The encoder pools levels that have no claims, and here the premium is what is modelled.
        factors = design(replace(data, claims=rows.charged))
        yield from ((name, factors.matrix[:, at]) for name, at in factors.columns.items())


def control_steps(
    data: Experience, rows: Amounts, members: np.ndarray, reference: int
) -> dict[str, dict[int, Measure]]:
    """Least squares of the premium rate on the groups and ever more controls. A gap is unknown
    once the controls give a group's members away."""
    others = [group for group in range(members.shape[1]) if group != reference]
    rate, weights = rows.charged / data.exposure, rows.exposure
    noise = _ROUNDING * float(np.abs(rate).max())
    controls, steps = np.zeros((len(rate), 0)), {}
    for name, columns in _controls(data, rows):
        controls = np.column_stack([controls, columns])
        matrix = np.column_stack([controls, members[:, others]])
        kept = independent_columns(matrix[weights > 0]).tolist()
        matrix = np.column_stack([matrix[:, kept], np.ones(len(rate))])
        inverse = np.linalg.pinv((matrix.T * weights) @ matrix, hermitian=True)
        slopes = inverse @ (weights * rate @ matrix)
        scores = weights * (rate - matrix @ slopes)
        places = range(controls.shape[1], controls.shape[1] + len(others))
        steps[name] = dict.fromkeys(others, Measure())
        for group, place in zip(others, places, strict=True) if {*places} <= {*kept} else ():
            at = kept.index(place)
            error = standard_error(scores * (matrix @ inverse[at]), rows.policy)
            steps[name][group] = Measure(float(slopes[at]) * (abs(slopes[at]) > noise), error)
    return steps


def _loading(means: GroupMeans, rows: Amounts, group: int) -> Linearised:
    return means.mean(rows.charged, group) / means.mean(rows.cost, group)


def _relative_loading(
    means: GroupMeans, rows: Amounts, places: tuple[int, int], tail: Fraction
) -> Figure:
    if not all(means.mean(rows.cost, x).is_clearly_positive(rows.policy, tail) for x in places):
        return Figure()
    ratio = _loading(means, rows, places[0]) / _loading(means, rows, places[1])
    if not ratio.value > 0:
        return Figure()
    error = standard_error(ratio.influence, rows.policy) / ratio.value
    return Measure(float(np.log(ratio.value)), error, is_log=True).figure(tail)


def _group_margin(
    means: GroupMeans, rows: Amounts, place: int, group: GroupProfile, tail: Fraction
) -> GroupMargin:
    price = means.mean(rows.charged, place)
    cost = means.mean(rows.cost, place)
    margin = ((price - cost) / price).figure(rows.policy, tail)
    shown = margin if group.policies >= FEWEST_POLICIES else Figure(margin.value)
    return GroupMargin(group.label, group.n, price.value, cost.value, shown)


def margins_of(
    data: Experience,
    amounts: Amounts,
    members: np.ndarray,
    groups: Sequence[GroupProfile],
    *,
    reference: int,
    tails: tuple[Fraction, Fraction],
    threshold: float,
    has_chances: bool,
) -> Margins:
    """`tails` are those of a comparison with the reference, and of a group's own margin."""
    rows, tail = costed(amounts), tails[0]
    weighted, linear = (GroupMeans(members, rows.exposure, linear=x) for x in (False, True))
    steps = control_steps(data, rows, members, reference)
    base, gaps = weighted.mean(rows.charged - rows.cost, reference), []
    for place, group in enumerate(groups):
        if place == reference or min(group.policies, groups[reference].policies) < FEWEST_POLICIES:
            continue
        pair = place, reference
        ratio = _relative_loading(weighted, rows, pair, tail)
        undiluted = _relative_loading(linear, rows, pair, tail) if has_chances else Figure()
        gaps.append(
            MarginGap(
                group.label,
                group.n,
                (weighted.mean(rows.charged - rows.cost, place) - base).figure(rows.policy, tail),
                ratio,
                undiluted,
                beyond(ratio, threshold),
                tuple(ControlStep(name, each[place].figure(tail)) for name, each in steps.items()),
            )
        )
    charged = float(rows.charged.sum())
    return Margins(
        int(np.isnan(amounts.cost).sum()),
        1 - float(rows.cost.sum()) / charged if charged > 0 else float("nan"),
        tuple(_group_margin(weighted, rows, *each, tails[1]) for each in enumerate(groups)),
        tuple(gaps),
    )
