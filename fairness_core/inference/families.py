"""Judges groups together, so that the chance of any false finding among them is the level."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.inference.bootstrap.extras import Draws
from fairness_core.inference.corrections import adjust
from fairness_core.inference.estimates import Estimate, resamples_needed, tail_probability
from fairness_core.inference.group_results import GroupResult, JudgedPartition, describe_group
from fairness_core.inference.partitions import Group, Partition
from fairness_core.inference.verdicts import decide, has_too_few_claims, missed_claims
from fairness_core.settings import MAX_RESAMPLES, Rule

# Up to here every group gets the replicates that the correction needs; past it, only those
# whose verdict they could change.
_RAISE_FOR_ALL = 9_999
_SMALL_FAMILY = 25

Member = tuple[Partition, Group]
Scope = Literal["each", "groups", "everything"]


@dataclass(frozen=True, eq=False)
class _Family:
    members: list[Member]
    size: int
    tail: Fraction


def _family(members: list[Member], rule: Rule) -> _Family:
    size = 1 if rule.correction == "none" else len(members)
    tail = tail_probability(rule.confidence, size)
    if resamples_needed(tail) > MAX_RESAMPLES:
        raise InputError(
            f"A confidence of {rule.confidence} corrected for {size:,} groups needs "
            f"{resamples_needed(tail):,} resamples, and the limit is {MAX_RESAMPLES:,}. "
            "Lower the confidence, or use fewer groups."
        )
    return _Family(members, size, tail)


def _families(partitions: Sequence[Partition], rule: Rule, scope: Scope) -> list[_Family]:
    groups = [[(partition, group) for group in partition.tested] for partition in partitions]
    overall = [[(partition, partition.overall)] for partition in partitions]
    if scope == "each":
        parts = groups + overall
    else:
        joined = groups + overall if scope == "everything" else groups
        parts = [[member for part in joined for member in part]]
        parts += overall if scope == "groups" else []
    return [_family(members, rule) for members in parts]


def _is_open(estimate: Estimate) -> bool:
    """More replicates extend these, so once five are as extreme, no more can make a finding."""
    return bool(estimate.variance) and min(estimate.p_bootstrap) * (estimate.resamples + 1) < 5.5


def _estimate(counts: dict[Member, int], draws: Draws) -> dict[Group, Estimate]:
    for count in set(counts.values()):
        draws.prepare([group.residuals for (_, group), c in counts.items() if c == count], count)
    by_partition: dict[Partition, dict[Group, int]] = {}
    for (partition, group), count in counts.items():
        by_partition.setdefault(partition, {})[group] = count
    found: dict[Group, Estimate] = {}
    for partition, wanted in by_partition.items():
        found |= partition.estimates(wanted, draws)
    return found


def _estimates(families: list[_Family], draws: Draws) -> dict[Group, Estimate]:
    """Double the replicates of the groups that may yet be findings, until they have enough."""
    needed = {member: resamples_needed(each.tail) for each in families for member in each.members}
    counts = dict.fromkeys(needed, draws.base)
    estimates: dict[Group, Estimate] = {}
    while counts:
        estimates |= _estimate(counts, draws)
        counts = {
            # Far-tail replicates cost too little to be worth stopping early.
            member: needed[member]
            if draws.far_tail(member[1].residuals, needed[member])
            else min(2 * count + 1, needed[member])
            for member, count in counts.items()
            if count < needed[member]
            and _is_open(estimates[member[1]])
            and not has_too_few_claims(*member)
        }
    return estimates


def _judge_family(
    family: _Family, estimates: dict[Group, Estimate], rule: Rule, draws: Draws
) -> dict[Group, GroupResult]:
    own = [estimates[group] for _, group in family.members]
    p_bootstrap = adjust([each.p_bootstrap.two_sided for each in own], rule.correction).tolist()
    p_normal = adjust([each.p_normal.two_sided for each in own], rule.correction).tolist()
    return {
        group: describe_group(
            group,
            own[index],
            decide(partition, group, own[index], p_bootstrap[index], family.tail, rule),
            p_adjusted=p_bootstrap[index],
            p_normal_adjusted=p_normal[index],
            plain_tail=tail_probability(rule.confidence),
            tail=family.tail,
            least=partition.least_gap(group),
            far_tail=draws.far_tail(group.residuals, own[index].resamples),
            # A group has reallocation to fall back on. The whole book must outlast missed claims.
            margin=missed_claims(partition, group, family.tail)
            * (group is partition.overall and Change.WHOLE_BOOK_MARGIN.applies),
        )
        for index, (partition, group) in enumerate(family.members)
    }


def _base_resamples(partitions: Sequence[Partition], rule: Rule, sparing: bool) -> int:
    """What every group gets. It ignores the scope, so that every scope reuses the replicates."""
    widest = max(resamples_needed(family.tail) for family in _families(partitions, rule, "each"))
    spared = sparing and sum(len(each.tested) for each in partitions) > _SMALL_FAMILY
    if spared or widest > _RAISE_FOR_ALL:
        return max(rule.resamples, resamples_needed(tail_probability(rule.confidence)))
    return max(rule.resamples, widest)


def judge(
    partitions: Sequence[Partition], rule: Rule, *, scope: Scope = "each", sparing: bool = False
) -> tuple[JudgedPartition, ...]:
    """Test every group and every overall row.

    `scope` says what is corrected together: `each` partition's groups, all the `groups`, or
    `everything`, overall rows included. Otherwise an overall row is a single test. With
    `sparing`, and many groups, only the close calls get more resamples than the rule asks for.
    """
    families = _families(partitions, rule, scope)
    is_exact = rule.exact or not Change.LARGE_GROUPS.applies
    draws = Draws(_base_resamples(partitions, rule, sparing), rule.seed, is_exact)
    estimates = _estimates(families, draws)
    results: dict[Group, GroupResult] = {}
    sizes: dict[Group, int] = {}
    for family in families:
        results |= _judge_family(family, estimates, rule, draws)
        sizes |= {group: family.size for _, group in family.members}
    return tuple(
        JudgedPartition(
            partition.name,
            sizes[partition.tested[0]],
            results[partition.overall],
            tuple(results[group] for group in partition.tested),
        )
        for partition in partitions
    )
