"""The rules that every study's figures share: pooled groups, open ranges, averaged tails, and
no figure that one policy makes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.grouping.range_labels import DIGITS, edge, public, public_labels, rounded
from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.estimates import METHODS, UNDEFINED, Interval
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.inference.partitions import OVERALL
from fairness_core.inference.shapes import shape_of
from fairness_core.inference.verdicts import Reason
from fairness_core.reading.provenance import Provenance
from fairness_core.studies import census, coarse_groups, dominance
from fairness_core.studies.coarse_checks import screened_checks
from fairness_core.studies.dominance import Claimed
from fairness_core.studies.screen_rules import Cell, ScreenRules

SMALL = "(a small group)"
_HEAVY_SHARE = 0.2  # five claims that make more of the cost than this may be mostly one

Record = TypeVar("Record")
Judged = TypeVar("Judged", bound=JudgedPartition)


def coarse(value: Any, digits: int = DIGITS) -> Any:
    """A number, an array or a record, with every float rounded."""
    if is_dataclass(value) and not isinstance(value, type):
        parts = {f.name: coarse(getattr(value, f.name), digits) for f in fields(value)}
        return replace(value, **parts)
    if isinstance(value, Interval):
        return Interval(*(rounded(end, digits) for end in value))
    if isinstance(value, np.ndarray):
        return np.array([rounded(each, digits) for each in value])
    if isinstance(value, dict):
        return {name: coarse(each, digits) for name, each in value.items()}
    return rounded(value, digits) if isinstance(value, float) else value


def blanked(record: Record, **kept: Any) -> Record:
    """The record with every float unknown, but for those given."""
    held: Any = record
    floats = (f.name for f in fields(held) if isinstance(getattr(held, f.name), float))
    return replace(held, **(dict.fromkeys(floats, math.nan) | kept))


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def _totals(group: GroupResult) -> tuple[float, ...]:
    return group.n, group.exposure, group.claims, group.premium


@dataclass
class Screen(ScreenRules):
    """Applies the rules to one study's groups, and remembers what it took out.

    Screen each table before any other copy of its groups, and before the whole book's row.
    """

    labels: dict[tuple[str, str], str] = field(default_factory=dict)  # by scope and old label
    pooled: set[tuple[str, str]] = field(default_factory=set)
    small: set[tuple[str, str]] = field(default_factory=set)
    moved: set[tuple[str, str]] = field(default_factory=set)  # whose claims are not exact
    # By `_totals`, so that a group is treated alike wherever else it is shown.
    _plans: dict[object, tuple[coarse_groups.Coarsening, float]] = field(default_factory=dict)

    def public(self, label: str) -> str:
        return public(label) if Change.POLICY_SIZES.applies else label

    def label(self, scope: str, label: str) -> str:
        if (scope, label) in self.small:
            return SMALL
        return self.labels.get((scope, label), self.public(label))

    def own_label(self, scope: str, label: str) -> str | None:
        """None for a member of a pool, whose own figures would undo the pooling."""
        return None if (scope, label) in self.pooled else self.label(scope, label)

    def pool_label(self, labels: Sequence[str], sizes: Sequence[int]) -> str:
        """For the parts that `to_pool` chose, in its order."""
        small = wording.counted(sum(size < self.min_size for size in sizes), "small group")
        named = [x for x, size in zip(labels, sizes, strict=True) if size >= self.min_size]
        return " + ".join([*reversed(named), small]) if named else f"({small})"

    def _coarsened(self, group: GroupResult) -> GroupResult:
        if not self.coarsens:
            return group
        how, share = self._plans.get(_totals(group)) or (coarse_groups.plan_alone(group), 0.0)
        is_whole = group.label == OVERALL and share in (0.0, 1.0)
        if is_whole:  # its total is reconciled. Its moments, less the exact groups', are the rest's
            is_blurred = how.blurs or any(each.blurs for each, _ in self._plans.values())
            how = coarse_groups.Coarsening(blurs=is_blurred)
        shown = coarse_groups.coarsened(group, how, share)
        if is_whole and self.has_coarsened:
            shown = coarse_groups.with_rounded_moments(shown)
        self.has_coarsened |= shown is not group
        return shown

    def plan(
        self, groups: Sequence[GroupResult], pooled: Sequence[int] = (), *, moving: bool = True
    ) -> float:
        """Decide how groups that make up a whole are coarsened. Returns the move of the pool."""
        if not self.coarsens:
            return 0.0
        alone = [place for place in range(len(groups)) if place not in pooled]
        totals = [coarse_groups.claimed(groups[place]) for place in alone]
        pool = [coarse_groups.claimed(*(groups[place] for place in pooled))] if pooled else []
        moves = dominance.moves(totals + pool) if moving and len(totals + pool) > 1 else [0.0]
        by_place = dict(zip(alone, moves, strict=False))
        plans = coarse_groups.plan(groups, [by_place.get(at, 0.0) for at in range(len(groups))])
        premium = sum(group.premium for group in groups)
        for group, how in zip(groups, plans, strict=True):
            self._plans[_totals(group)] = how, group.premium / premium if premium > 0 else 0.0
        self.has_coarsened |= any(moves)
        return moves[-1] if pooled else 0.0

    def hidden_totals(
        self, cells: dict[Cell, tuple[int, Claimed]], scopes: tuple[str, str] = ("", "")
    ) -> set[Cell]:
        """The cells of a two-way table to leave out, given their policies and claims.

        Rounding would not do for a cell that is one claim, as its row's total gives it back. Nor
        may a row or a column add up to a total that was moved in the table of its scope.
        """
        names, sizes = list(cells), {name: size for name, (size, _) in cells.items()}
        if not self.coarsens:
            return self.hidden_cells(sizes)
        also = {names[place] for place in dominance.exposed([c for _, c in cells.values()])}
        for side, scope in enumerate(scopes):
            for label in {name[side] for name in names if (scope, name[side]) in self.moved}:
                line = [name for name in names if name[side] == label]
                also.add(min(line, key=lambda name: (not cells[name][1].claimants, sizes[name])))
        return self.hidden_cells(sizes, also)

    def hidden_groups(
        self, cells: dict[Cell, GroupResult], scopes: tuple[str, str] = ("", "")
    ) -> set[Cell]:
        """The same for judged cells. The rest then go through `group`."""
        self.plan(list(cells.values()), moving=False)
        claims = {name: (g.policies, coarse_groups.claimed(g)) for name, g in cells.items()}
        return self.hidden_totals(claims, scopes)

    def group(
        self, group: GroupResult, label: str | None = None, *, first: bool = True, last: bool = True
    ) -> GroupResult:
        """A range is rounded, and is open where it would end on the book's extreme."""
        low, high = group.low, group.high
        if low != high:
            low, high = math.nan if first else edge(low), math.nan if last else edge(high)
        shape = self.shape(group.residual_shape)
        label = label or self.public(group.label)
        shown = self._coarsened(group)
        return replace(shown, label=label, low=low, high=high, residual_shape=shape)

    def _pool(self, members: Sequence[GroupResult], label: str, move: float) -> GroupResult:
        """Totals only: an interval or a moment would give away one member's share of them."""
        names = ("n", "policies", "claim_count", "exposure", "claims", "premium")
        sums = {name: sum(getattr(member, name) for member in members) for name in names}
        sums["claims"] += move
        nothing = shape_of(np.zeros(0))
        largest = members[-1]
        if largest.is_finding and largest.gap * (sums["claims"] - sums["premium"]) <= 0:
            # The totals shown would contradict the verdict.
            reason: Reason = "pooled" if Change.POLICY_SIZES.applies else "large_claim_luck"
            largest = replace(largest, verdict="unconfirmed", reason=reason)
        return blanked(
            largest,
            **sums,
            label=label,
            actual_to_expected=ratio(sums["claims"], sums["premium"]),
            mean_residual=ratio(sums["claims"] - sums["premium"], sums["exposure"]),
            intervals=dict.fromkeys(METHODS, UNDEFINED),
            adjusted_intervals=dict.fromkeys(METHODS, UNDEFINED),
            within_tolerance=False,
            residual_shape=nothing,
            t_shape=nothing,
        )

    def by_label(
        self, scope: str, groups: Sequence[GroupResult], sizes: Sequence[int] = ()
    ) -> dict[str, GroupResult]:
        """Groups that make up a known total. A pool stands in for its largest member."""
        labels, sizes = [group.label for group in groups], sizes or [g.policies for g in groups]
        ranged = [place for place, group in enumerate(groups) if math.isfinite(group.low)]
        labels = public_labels(labels) if ranged or Change.POLICY_SIZES.applies else labels
        places = self.to_pool([max(size, 1) for size in sizes], [group.n for group in groups])
        move, shown = self.plan(groups, places), {}
        for place, group in enumerate(groups):
            if place not in places:
                ends = {"first": place in ranged[:1], "last": place in ranged[-1:]}
                shown[group.label] = self.group(group, labels[place], **ends)
            elif place == places[-1]:
                label = self.pool_label([labels[i] for i in places], [sizes[i] for i in places])
                shown[group.label] = self._pool([groups[i] for i in places], label, move)
        self.labels |= {(scope, old): group.label for old, group in shown.items()}
        self.pooled |= {(scope, groups[place].label) for place in places}
        self.moved |= {(scope, g.label) for g in groups if shown.get(g.label, g).claims != g.claims}
        self.small |= {
            (scope, g.label) for g, n in zip(groups, sizes, strict=True) if n < self.min_size
        }
        return shown

    def groups(self, scope: str, groups: Sequence[GroupResult]) -> tuple[GroupResult, ...]:
        return tuple(self.by_label(scope, groups).values())

    def partition(self, table: Judged, scope: str | None = None) -> Judged:
        groups = self.groups(scope or table.name, table.groups)
        return replace(table, overall=self.group(table.overall), groups=groups)

    def claim_profile(self, profile: ClaimProfile) -> ClaimProfile:
        """A class of a few claims loses its amount, as does the one that would give it away."""
        places = self.to_pool([0 if part.name == "zero" else part.n for part in profile.mix])
        mix = tuple(
            replace(part, claims=math.nan, share_of_claims=math.nan) if place in places else part
            for place, part in enumerate(profile.mix)
        )
        share = rounded(profile.top_share, 2)
        if self.coarsens and share >= _HEAVY_SHARE:
            share = round(profile.top_share, 1)
        return replace(profile, mix=mix, top_share=share, shape=self.shape(profile.shape))

    def provenance(self, provenance: Provenance) -> Provenance:
        """Without line numbers, or the money of a handful of policies."""
        book = self.book if Change.POLICY_SIZES.applies else None
        holders = (census.left_out(book), census.in_claims_file(book)) if book else ({}, {})
        checks = screened_checks(provenance.checks, self.min_size, *holders)
        return replace(provenance, checks=checks)
