"""Turns ranked suspects into the items of the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fairness_core.inference.estimates import Interval, tail_probability
from fairness_core.studies.audit.judging import Examiner
from fairness_core.studies.audit.layers import split_gap
from fairness_core.studies.audit.ledger import Ledger, total
from fairness_core.studies.audit.long_arrays import by_rows, empty
from fairness_core.studies.audit.ranking import Ranking
from fairness_core.studies.audit.repricing import multiply, tilt
from fairness_core.studies.audit.results import BreakEven, Direction, Item
from fairness_core.studies.audit.rows import CoverageRows
from fairness_core.studies.audit.suspects import Suspect
from fairness_core.studies.dominance import Claimed

_SWEEPS, _LEAST_STEP = 25, 0.01
_MANY_ROWS = 20_000  # no handful of policies has so many


def credible_multiplier(gap: float, error: float) -> float:
    """The gap, as a share of premium, less the part of its square that noise accounts for."""
    return 1 + gap * max(0.0, 1 - (error / gap) ** 2) if gap else 1.0


def joint_corrections(ledger: Ledger, findings: Sequence[Suspect]) -> dict[Suspect, float]:
    """Multipliers that close all the gaps together. Where groups overlap, each one's own A/E
    would correct the same money twice."""
    groups = [x for x in findings if x.leverage is None and total(x.weights, ledger.premium) > 0]
    wanted = [
        credible_multiplier(x.gap, x.error) * total(x.weights, ledger.premium) for x in groups
    ]
    premium, found = by_rows(np.copy, ledger.premium), dict.fromkeys(groups, 1.0)
    for leverage, slope in ((x.leverage, x.slope) for x in findings if x.leverage is not None):
        tilt(premium, leverage, slope, ledger.whole_premium)
    for _ in range(_SWEEPS):
        steps = []
        for each, target in zip(groups, wanted, strict=True):
            steps.append(step := max(target / total(each.weights, premium), _LEAST_STEP))
            multiply(premium, each.weights, step, 1.0)
            found[each] *= step
        if np.allclose(steps, 1.0, atol=1e-4):
            break
    return found


def _claimed(ledger: Ledger, shares: np.ndarray) -> Claimed:
    """`shares` are of the claims on the `claim_rows`."""
    sizes = ledger.claims_by_unit(shares * ledger.claims[ledger.claim_rows])
    largest = float(np.abs(sizes).max(initial=0.0))
    noise = math.sqrt(max(float(np.square(sizes).sum()) - largest**2, 0.0))
    return Claimed(float(sizes.sum()), int(np.count_nonzero(sizes)), largest, noise)


def item_of(suspect: Suspect, coverage: CoverageRows, ledger: Ledger) -> Item:
    selection, weights = suspect.selection, suspect.weights
    if selection.kind == "slope" and not ledger.is_relative:
        ledger = ledger.rebalanced()
    premium, given = total(weights, ledger.premium), total(weights, coverage.given.premium)
    base = premium if premium > 0 else 1.0
    gap, direction = suspect.gap * base, _direction(suspect)
    layers = None
    if selection.kind != "book":
        layers = split_gap(coverage.layers, ledger, suspect.measured, premium, premium + gap)
    return Item(
        *(selection.key, selection.coverage, selection.kind, selection.factors, selection.label),
        verdict=direction,
        direction=direction,
        actual_to_expected=1 + suspect.gap if premium > 0 else math.nan,
        gap=gap,
        gap_interval=Interval(suspect.limits.low * base, suspect.limits.high * base),
        p_adjusted=suspect.p_adjusted,
        n=round(ledger.rows_in(weights)),
        policies=round(ledger.rows_in(weights))
        if ledger.shares_events
        else ledger.policies(weights),
        claim_count=round(float(weights[ledger.claim_rows].sum())),
        exposure=total(weights, ledger.exposure),
        claims=premium + gap,
        premium=premium,
        level=premium / given if given > 0 else 1.0,
        correction=credible_multiplier(suspect.gap, suspect.error) if premium > 0 else math.nan,
        selection=selection,
        layers=layers,
        slope=suspect.slope,
        claimed=(
            _claimed(ledger, weights[ledger.claim_rows]),
            _claimed(ledger, 1.0 - weights[ledger.claim_rows]),
        ),
    )


def _direction(suspect: Suspect) -> Direction:
    return "underpays" if suspect.gap > 0 else "overpays"


def _break_even(suspect: Suspect, coverage: CoverageRows, examiner: Examiner) -> BreakEven | None:
    ledger, layers, weights = coverage.adjusted, coverage.layers, suspect.weights
    usual = total(weights, layers.ordinary.claims) * layers.large_share
    if not (usual > 0 and suspect.gap > -1 and total(weights, ledger.expected_number) > 0):
        return None
    needed = (1 / (1 + suspect.gap) - (1 - layers.large_share)) / layers.large_share
    rows, large = np.unique(layers.large_number.rows), empty(len(weights))
    large[:] = 0.0
    large[rows] = np.maximum(
        ledger.claims[rows] - layers.ordinary.claims[rows] / (1 + layers.load), 0
    )
    tail = tail_probability(examiner.rule.confidence)
    seen = examiner.estimate(
        ledger.by_unit(lambda at: weights[at] * large[at], weights), "large", tail
    )
    low, high = np.nan_to_num(seen.interval("bootstrap_t", tail), posinf=math.inf).tolist()
    # As everywhere, the group may have been spared the largest claim.
    scale = math.sqrt(total(weights, ledger.variance) / total(weights, ledger.expected_number))
    spared = float((large[rows] / ledger.scale[rows]).max(initial=0.0)) * scale
    limits = Interval(max(low, 0.0) / usual, (high + spared) / usual)
    return BreakEven(needed, seen.total / usual, limits)


def lead_of(suspect: Suspect, coverage: CoverageRows, examiner: Examiner) -> Item:
    """Its layers show all its claims, so that the reader sees what the large ones did."""
    ordinary = coverage.layers.ordinary
    item = item_of(suspect, coverage, ordinary)
    large = coverage.adjusted.paid(suspect.weights) - ordinary.paid(suspect.weights)
    return replace(
        item,
        verdict="unconfirmed",
        break_even=_break_even(suspect, coverage, examiner),
        layers=split_gap(
            coverage.layers, ordinary, suspect.measured, item.premium, item.claims + large
        ),
    )


def without_repeats(suspects: Sequence[Suspect], ranking: Ranking) -> list[Suspect]:
    """Of the explained segments of one factor that point one way, only the clearest is kept."""
    kept: dict[object, Suspect] = {}
    for each in sorted(suspects, key=lambda each: each.error / abs(each.gap)):
        is_repeat = each.selection.kind == "segment" and each in ranking.parents
        kind = (ranking.root(each), each.selection.coverage, each.selection.factors, each.gap > 0)
        kept.setdefault(kind if is_repeat else each, each)
    return list(kept.values())


def listed(items: Mapping[Suspect, Item], ranking: Ranking) -> tuple[Item, ...]:
    """The most money first, each with those that it explains."""

    def by_money(chosen: list[Item]) -> tuple[Item, ...]:
        return tuple(sorted(chosen, key=lambda each: (-float(f"{abs(each.gap):.9g}"), each.key)))

    tops: dict[Suspect, Item] = {}
    below: dict[Suspect, list[Item]] = {}
    for suspect, item in items.items():
        if (root := ranking.root(suspect)) is not suspect:
            item = replace(item, explained_by=root.selection.key)
        is_part = set(root.selection.columns) < set(item.factors) and root.selection.columns
        if root is suspect or (item.kind == "protected" and not is_part):
            tops[suspect] = item
        else:
            below.setdefault(root, []).append(item)
    return by_money([replace(x, explains=by_money(below.get(s, []))) for s, x in tops.items()])


def _units_in(packed: np.ndarray, ledger: Ledger) -> int:
    count = int(np.bitwise_count(packed).sum())
    if ledger.unit is None or not 0 < count <= _MANY_ROWS:
        return count
    return len(np.unique(ledger.unit[np.flatnonzero(np.unpackbits(packed))]))


def with_isolation(
    items: Mapping[Suspect, Item], rows: Mapping[str, CoverageRows]
) -> dict[Suspect, Item]:
    """Notes the fewest policies whose claims each item gives away: its own, the rest of the
    book's, or those that tell it from a decile or from an earlier item."""
    found, seen = {}, dict[str, list[np.ndarray]]()
    for name, coverage in rows.items():
        codes = coverage.deciles.codes
        marks = (coverage.given.covered & (codes == at) for at in range(codes.max() + 1))
        seen[name] = [np.packbits(each) for each in marks]
    for suspect, item in items.items():
        ledger, weights = rows[item.coverage].given, suspect.weights
        sizes = [ledger.policies(weights)]
        if weights.dtype == bool or np.isin(weights, (0, 1)).all():
            own, whole = np.packbits(weights > 0), np.packbits(ledger.covered)
            others = [whole, *seen[item.coverage]]
            sizes += [_units_in(own ^ x ^ mirror, ledger) for x in others for mirror in (0, whole)]
            seen[item.coverage].append(own)
        found[suspect] = replace(item, singles_out=min(filter(None, sizes), default=0))
    return found
