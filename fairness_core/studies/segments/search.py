"""Hidden segments: rules found on one half of the policies and tested on the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairness_core import wording
from fairness_core.grouping.factors import Factor, range_words
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.partitions import Partition
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.settings import Settings
from fairness_core.strict_json import CHART_ONLY, plain
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.segments.rule_search import Clauses, members, overlap, propose_rules

SEARCH_BANDS = 40
_SEARCH_SPLIT = 1
_NESTED = 0.8


@dataclass(frozen=True)
class Condition:
    """A number from `low` up to, but without, `below`; or else one of `levels`."""

    factor: str
    words: str
    levels: tuple[str, ...] | None
    low: float | None
    below: float | None
    missing: bool  # whether a blank meets it
    # The words again, as fixed text with a level's name between each two pieces.
    pieces: tuple[str, ...] = field(default=(), compare=False, metadata=CHART_ONLY)


@dataclass(frozen=True)
class HiddenSegment:
    """`group` holds the test half's figures; the `book_` ones cover both halves."""

    group: GroupResult
    conditions: tuple[Condition, ...]
    book_n: int
    book_exposure: float
    book_premium: float
    splits: Clauses = field(compare=False, repr=False)

    @property
    def book_gap(self) -> float:
        """The test half's gap, scaled to the whole segment. The other half's is inflated."""
        return self.scaled(self.group.gap)

    def scaled(self, amount: float) -> float:
        premium = self.group.premium
        return amount * self.book_premium / premium if premium > 0 else math.nan

    def to_dict(self) -> dict[str, Any]:
        names = ("conditions", "book_n", "book_exposure", "book_premium", "book_gap")
        extra = {name: getattr(self, name) for name in names}
        return plain(self.group) | plain({"factors": [c.factor for c in self.conditions]} | extra)


@dataclass(frozen=True)
class Search:
    discovery_rows: int
    test_rows: int
    rules_tested: int
    segments: tuple[HiddenSegment, ...]


@dataclass(frozen=True, eq=False)
class Proposal:
    """Rules, and the test half split by each. It does not depend on the level of the tests."""

    rules: list[Clauses]
    conditions: list[tuple[Condition, ...]]
    partitions: list[Partition]
    test_rows: int


def _condition(factor: Factor, allowed: np.ndarray, present: np.ndarray) -> Condition:
    chosen = np.flatnonzero(allowed[:-1] & present[:-1]).tolist()
    missing = bool(allowed[-1] and present[-1])
    blank = " or missing" * missing
    if not chosen:
        return Condition(factor.name, f"{factor.name} is missing", (), None, None, missing)
    if factor.starts:
        first, last = np.flatnonzero(allowed[:-1])[[0, -1]]
        edges = [None, *factor.starts, None]
        low, below = edges[first], edges[last + 1]
        words = range_words(low, below, factor.whole_numbers)
        if first == last and " " not in factor.labels[first]:
            words = factor.labels[first]
        return Condition(factor.name, f"{factor.name} is {words}{blank}", None, low, below, missing)
    levels = [factor.labels[place] for place in chosen]
    others = [factor.labels[place] for place in np.flatnonzero(~allowed & present)]
    lead, shown, joint = f"{factor.name} is ", levels, " or "
    if factor.ordered and len(levels) > 2:
        shown, joint = [levels[0], levels[-1]], " to "
    elif len(levels) > max(3, len(others)) and others:
        lead, shown, blank = f"{lead}not ", others, ""
    pieces = (lead, *[piece for level in shown for piece in (level, joint)][:-1], blank)
    return Condition(factor.name, "".join(pieces), (*levels,), None, None, missing, pieces)


def _conditions(
    splits: Clauses, factors: Sequence[Factor], codes: np.ndarray
) -> tuple[Condition, ...]:
    """Two splits of one factor make one condition."""
    allowed: dict[int, np.ndarray] = {}
    for split in splits:
        allowed[split.factor] = allowed.get(split.factor, True) & split.allowed
    return tuple(
        _condition(factors[place], marks, np.bincount(codes[place], minlength=len(marks)) > 0)
        for place, marks in sorted(allowed.items())
    )


def propose(rows: PolicyRows, factors: Sequence[Factor], settings: Settings) -> Proposal:
    held_out = rows.half(settings.seed, _SEARCH_SPLIT)
    discovery = rows.where(~held_out).adjusted(settings.rebalance, settings.cap)
    test = rows.where(held_out).adjusted(settings.rebalance, settings.cap)
    sizes, ordered = [len(f.labels) for f in factors], [f.ordered for f in factors]
    rules = propose_rules(discovery, sizes, ordered, settings.seed)
    rules = [rule for rule in rules if 0 < members(rule, test.codes).sum() < len(test)]
    if not rules:
        return Proposal([], [], [], len(test))
    conditions = [_conditions(rule, factors, rows.codes) for rule in rules]
    labels = [wording.listed([each.words for each in rule]) for rule in conditions]
    splits = [
        (~members(rule, test.codes), (label, "the rest"))
        for rule, label in zip(rules, labels, strict=True)
    ]
    partitions = test.partitions(list(splits), rebalanced=is_rebalanced(settings))
    return Proposal(
        rules, conditions, [replace(each, only=each.groups[0]) for each in partitions], len(test)
    )


def _repeats(segment: HiddenSegment, stronger: HiddenSegment, codes: np.ndarray) -> bool:
    """Whether two findings point the same way, and one lies almost wholly within the other."""
    if not segment.group.is_finding or segment.group.verdict != stronger.group.verdict:
        return False
    own, other = members(segment.splits, codes), members(stronger.splits, codes)
    return max(overlap(own & other, own), overlap(own & other, other)) >= _NESTED


def judge_proposal(proposal: Proposal, rows: PolicyRows, settings: Settings) -> Search:
    """Findings come first, the surest leading. Merged ones still count in the correction."""
    judged = judge(proposal.partitions, settings, scope="groups") if proposal.rules else ()
    premium = rows.adjusted(settings.rebalance, settings.cap).premium
    segments = []
    for table, rule, conditions in zip(judged, proposal.rules, proposal.conditions, strict=True):
        inside = members(rule, rows.codes)
        size = int(inside.sum()), float(rows.exposure[inside].sum()), float(premium[inside].sum())
        segments.append(HiddenSegment(table.groups[0], conditions, *size, rule))
    kept: list[HiddenSegment] = []
    for segment in sorted(segments, key=lambda each: not each.group.is_finding):
        if not any(_repeats(segment, stronger, rows.codes) for stronger in kept):
            kept.append(segment)
    return Search(len(rows) - proposal.test_rows, proposal.test_rows, len(segments), tuple(kept))
