"""The findings that stand when all the families of tests share the level."""

from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.group_results import GroupResult
from fairness_core.settings import Settings
from fairness_core.studies.segments.results import SegmentFinding, Segments


def _stands(group: GroupResult, size: int, families: int, rule: Settings) -> bool:
    """Whether a finding survives when its family gets only an equal share of the level."""
    significant = rule.rejects(group.p_adjusted * families)
    if group.reason != "reallocation":
        return group.is_finding and significant
    # With very few claims the bootstrap says nothing, and reallocation decided alone.
    alone = not rule.rejects(group.p_adjusted)
    tail = tail_probability(rule.confidence, size * families)
    return group.p_reallocation <= tail and (significant or alone)


def standing_findings(result: Segments) -> tuple[SegmentFinding, ...]:
    tests = [SegmentFinding("segments", f.name, g) for f in result.factors for g in f.groups]
    tests += [SegmentFinding("search", None, each.group) for each in result.discovered]
    if result.map:
        name = " × ".join(result.map.factors)
        tests += [SegmentFinding("map", name, cell.group) for cell in result.map.cells]
    if result.drift:
        tests += [SegmentFinding("drift", result.drift.period, g) for g in result.drift.groups]
    sizes = result.families
    standing = (t for t in tests if _stands(t.group, sizes[t.family], len(sizes), result.settings))
    return tuple(sorted(standing, key=lambda each: -abs(each.group.gap)))
