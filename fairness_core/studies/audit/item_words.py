"""A finding or a lead in words: who, how much, how sure, why, and what to do."""

import math

from fairness_core import wording
from fairness_core.studies.audit.results import Audit, BreakEven, Item, Layers
from fairness_core.studies.audit.selection import Selection

_MAIN_PART = 0.6


def rough(value: float) -> str:
    """Money to two digits, for the end of a range."""
    return wording.money(float(f"{value:.2g}"))


def times(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def who(selection: Selection, audit: Audit) -> str:
    """The group, without its coverage."""
    kind, label = selection.kind, selection.label
    if kind == "book":
        return "the whole book"
    if kind == "slope":
        return "the dearer policies"
    if kind == "protected":
        is_plain = len(selection.columns) == 1 and selection.columns[0] in audit.options.attribute
        return f"policies where {selection.columns[0]} is {label}" if is_plain else f"group {label}"
    if kind != "decile":
        return "policies where " + wording.listed([each.words for each in selection.criteria])
    groups = next(each.groups for each in audit.coverages if each.name == selection.coverage)
    noun = "decile" if audit.settings.groups == 10 else "price band"
    is_first, is_last = (groups[end].label in selection.deciles for end in (0, -1))
    place = " (the cheapest)" if is_first else " (the dearest)" if is_last else ""
    return f"{noun}{'s' * (len(selection.deciles) > 1)} {label}{place * (is_first != is_last)}"


def with_coverage(words: str, coverage: str, audit: Audit) -> str:
    if len(audit.coverages) == 1:
        return wording.capitalised(words)
    return f"{'All coverages' if coverage == audit.coverages[-1].name else coverage}: {words}"


def title(item: Item, audit: Audit) -> str:
    """For example: Collision: decile 10 (the dearest) overpays."""
    subject = who(item.selection, audit)
    is_plural = subject.startswith(("policies", "the dearer", "deciles", "price bands"))
    verb = item.direction[:-1] if is_plural else item.direction
    if item.is_lead:
        verb = f"may {item.direction[:-1]}"
    lead = f"premiums {'may be' if item.is_lead else 'are'} {item.label}, so " * (
        item.kind == "slope"
    )
    return with_coverage(f"{lead}{subject} {verb}", item.coverage, audit)


def _range(item: Item) -> str:
    least, most = sorted(map(abs, item.gap_interval))
    if not item.gap_interval.low * item.gap_interval.high > 0:
        return ""
    return f"at least {rough(least)}" if math.isinf(most) else f"{rough(least)} to {rough(most)}"


def figures(item: Item, audit: Audit) -> str:
    """How many, how much and how sure."""
    policies, amount = wording.counted(item.policies, "policy", "policies"), abs(item.gap)
    ratio = wording.count(100 * item.actual_to_expected)
    if item.is_lead and math.isnan(item.actual_to_expected):
        return f"These {policies} have claims of about {rough(amount)}, but no premium."
    if item.is_lead:
        return (
            f"For these {policies}, ordinary claims point to claims of {ratio} per 100 of premium: "
            f"a gap of about {rough(amount)}."
        )
    limits = _range(item)
    sure = f" ({limits}, at {wording.level(audit.settings.confidence)} confidence)" * bool(limits)
    said = f"That is about {wording.money(amount)} on {policies}{sure}."
    if math.isnan(item.actual_to_expected):
        return f"{said} They have claims, but no premium."
    level = ", at the book's own level" * (
        abs(item.level - 1) > 0.005 and not audit.settings.rebalance
    )
    level += ", on the half that the search never saw" * (item.kind == "hidden")
    is_small = max(map(abs, item.gap_interval)) <= audit.settings.tolerance * item.premium
    small = ", which is within your tolerance" * is_small
    is_capped = audit.settings.cap_for(item.coverage) is not None and item.kind != "book"
    claims = "Capped claims" if is_capped else "Claims"
    return f"{said} {claims} are {ratio} per 100 of premium{level}{small}."


def sentence(item: Item, audit: Audit) -> str:
    return f"{title(item, audit)}. {figures(item, audit)}"


def _more_or_less(ratio: float, more: str, less: str) -> str:
    return f"{wording.percent(abs(ratio - 1))} {more if ratio > 1 else less}"


def layers_sentence(layers: Layers | None, gap: float) -> str:
    if layers is None or not gap:
        return ""
    causes = [
        (layers.number, "the number of claims", layers.number_ratio, "higher", "lower"),
        (layers.size, "the size of ordinary claims", layers.size_ratio, "higher", "lower"),
    ]
    named = [
        (amount / gap, f"{name}, which is {_more_or_less(ratio, more, less)} than expected")
        for amount, name, ratio, more, less in causes
    ]
    named.append((layers.large / gap, "large claims, where luck plays the largest part"))
    (share, first), (_, second), _ = sorted(named, reverse=True)
    if share >= _MAIN_PART:
        return f"The gap comes mainly from {first}."
    return f"The gap comes from {first}, and from {second}."


def break_even_sentence(found: BreakEven | None) -> str:
    if found is None:
        return ""
    if found.needed <= 0:
        return "Its ordinary claims alone cost more than its premium."
    said = f"It is fair only if its large claims cost {times(found.needed)} times the usual load."
    if math.isnan(found.seen):
        return said
    low, high = found.seen_interval
    limits = f"{times(low)} to {times(high)}" if math.isfinite(high) else "with no upper limit"
    is_offset = low <= found.needed <= high and not low <= 1 <= high
    offset = ", so they seem to make up for it" * is_offset
    return f"{said} So far the multiple is {times(found.seen)} ({limits}){offset}."


def why(item: Item) -> str:
    if item.is_lead:
        return break_even_sentence(item.break_even)
    return layers_sentence(item.layers, item.gap)


def explained_sentence(item: Item, audit: Audit) -> str:
    """What else it accounts for or, for a protected group, what accounts for it."""
    if parent := item.explained_by and audit.item(item.explained_by):
        cause = who(parent.selection, audit)
        where = f" in {parent.coverage}" * (parent.coverage != item.coverage)
        chiefly = f"chiefly that of {cause}{where}"
        return f"It is no longer clear once stronger gaps are corrected, {chiefly}."
    levels = [x for x in item.explains if x.kind == item.kind == "book" and _is_part(x, audit)]
    alike = wording.listed(
        [f"{x.coverage} ({wording.count(100 * x.actual_to_expected)})" for x in levels]
    )
    said = [f"The level is off the same way in {alike}."] if levels else []
    if count := len(item.explains) - len(levels):
        said.append(f"Correcting it would also clear {wording.counted(count, 'weaker gap')}.")
    return " ".join(said)


def _is_part(item: Item, audit: Audit) -> bool:
    return item.coverage != audit.coverages[-1].name


def _group_advice(item: Item, step: str) -> str:
    low, high = item.gap_interval.over(item.premium)
    is_shared = abs(item.correction - item.actual_to_expected) > abs(item.gap / item.premium) / 10
    said = f"Allowing for overlap and chance, {step}" if is_shared else wording.capitalised(step)
    sure = min(abs(low), abs(high))
    is_loose = low * high > 0 and sure < abs(item.correction - 1) / 3
    return said + f" Go in steps, since only {wording.percent(sure)} is sure." * is_loose


def advice(item: Item) -> str:
    if item.is_lead:
        return "Do not reprice on this alone: ask whether its large claims are known to differ."
    if item.kind == "protected":
        return "Do not rate on the attribute: look for the factors that carry the gap."
    if item.kind == "slope":
        verb = "narrow" if item.slope < 0 else "widen"
        change = f"{'lowers' if item.gap < 0 else 'raises'} these premiums by about"
        return (
            f"To {verb} the spread, raise each rate to the power {1 + item.slope:.2f}, and "
            f"rescale. That {change} {wording.percent(abs(item.actual_to_expected - 1))}."
        )
    if item.is_period:
        return (
            "A past period cannot be repriced. Look for a trend, late claims or one event, and "
            "state it in the basis."
        )
    if math.isnan(item.correction):
        return "Find out why these policies have no premium."
    if item.actual_to_expected < 0:
        return "Recoveries exceed the claims here. Check their signs before any repricing."
    change = wording.percent(abs(item.correction - 1))
    step = f"{'raise' if item.correction > 1 else 'lower'} these premiums by about {change}."
    if item.kind != "book":
        return _group_advice(item, step)
    if item.direction == "overpays":
        return (
            "If the premiums carry loadings, or claims are still to be reported, state that in the "
            f"basis. Otherwise {step}"
        )
    return f"Check for claims inflation that the premiums were not meant to carry. Otherwise {step}"
