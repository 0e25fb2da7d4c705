"""Sentences for protected groups. None of them speaks of legal compliance."""

import math

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.grouping.groupings import MISSING
from fairness_core.grouping.membership import spelled_out
from fairness_core.inference.disparities import Figure
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.protected.groups import FEWEST_POLICIES, GroupComparison
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import Protected

NOT_LEGAL_ADVICE = (
    "These are statistical results. They do not show that a price meets or breaks any law, and "
    "the thresholds are settings, not legal limits."
)
METHOD = (
    "Price compares premiums per unit of exposure with the reference group's. A price is "
    "favourable at or below the chosen quantile of the book's rates. The adverse impact ratio "
    "divides the two groups' favourable shares; the odds ratio is of an unfavourable price; the "
    "standardised mean difference is the gap over the pooled spread. Their intervals are normal "
    "ones, by policy, corrected for the number of groups compared.",
    "Risk compares claims per unit of exposure, with a bootstrap-t interval. A difference counts "
    "only if the cheaper group could not simply have been spared large claims.",
    "Mispricing compares each group's claims with its own premium, corrected across the groups. "
    "The groups within price bands are a second family, corrected across all its cells.",
    "The gap after control comes from a log-link GLM of the premium on the factors and the "
    "groups. A factor that explains a gap does not thereby justify it: it may be a proxy.",
)
_MOST_SENTENCES = 4


def group_name(options: ProtectedOptions, label: str) -> str:
    bare = len(options.attribute) == 1 and not options.has_chances
    return spelled_out(options.attribute[0], label) if bare else label


def name(result: Protected, label: str) -> str:
    return group_name(result.options, label)


def quoted(result: Protected, label: str) -> str:
    return f"“{name(result, label)}”"


def subject(result: Protected, label: str) -> str:
    return f"the group {quoted(result, label)}"


def opening(result: Protected, label: str) -> str:
    return wording.capitalised(subject(result, label))


def against_note(result: Protected) -> str:
    settings = result.settings
    corrected = settings.correction != "none" and len(result.comparisons) > 1
    return (
        f"Against {name(result, result.reference)}, with {wording.level(settings.confidence)} "
        f"intervals{', Bonferroni-corrected across the groups' * corrected}."
    )


def more_or_less(ratio: float) -> str:
    if not math.isfinite(ratio):
        return "more"
    return f"{wording.percent(abs(ratio - 1))} {'more' if ratio > 1 else 'less'}"


def _money_range(difference: Figure, unit: str) -> str:
    least, most = sorted(map(abs, difference.interval))
    if math.isinf(most):
        return f"a gap of at least {wording.money(least)} per {unit}"
    return f"a gap of {wording.money(least)} to {wording.money(most)} per {unit}"


def _either_way(difference: Figure, unit: str) -> str:
    low, high = difference.interval
    if not math.isfinite(high - low):
        return "the claims are too few to bound the gap"
    less, more = wording.money(abs(low)), wording.money(abs(high))
    return f"the gap could be from {less} less to {more} more per {unit}"


def answer(tone: Tone, sentences: list[str], *closing: str) -> Answer:
    """The first sentence leads, and a long list is cut short."""
    extra = len(sentences) - _MOST_SENTENCES
    rest = [*sentences[1:_MOST_SENTENCES], *[f"The table has {extra} more."] * (extra > 0)]
    return Answer(tone, sentences[0], " ".join(filter(None, [*rest, *closing])))


def price_sentence(result: Protected, each: GroupComparison) -> str:
    price, unit = each.price, group_words.exposure_unit(result.provenance)
    who, other = opening(result, each.label), quoted(result, result.reference)
    if price.verdict == "too_small":
        return f"{who} cannot be compared with {other}: each needs {FEWEST_POLICIES} policies."
    if price.verdict == "no_evidence":
        gap = _either_way(price.difference, unit)
        return f"{who} is not shown to pay more or less than {other}: {gap}."
    gap = _money_range(price.difference, unit)
    return f"{who} pays {more_or_less(price.ratio.value)} than {other}: {gap}."


def _clearest_first(verdict: str, ratio: float) -> tuple[bool, bool, float]:
    return verdict not in ("higher", "lower"), verdict.startswith("too_"), -abs(ratio - 1)


def by_price_gap(result: Protected) -> list[GroupComparison]:
    """Clear gaps first, and the rows without a group last."""
    return sorted(
        result.comparisons,
        key=lambda c: (MISSING in c.label, _clearest_first(c.price.verdict, c.price.ratio.value)),
    )


def price_answer(result: Protected) -> Answer:
    """The headline tells the thresholds, and the table marks each."""
    prices = (each.price for each in result.comparisons)
    is_crossed = any(x.beyond_gap_threshold or x.below_impact_threshold for x in prices)
    sentences = [price_sentence(result, each) for each in by_price_gap(result)]
    return answer("caution" if is_crossed else "neutral", sentences)


def risk_sentence(result: Protected, each: GroupComparison) -> str:
    risk, unit = each.risk, group_words.exposure_unit(result.provenance)
    who, other = opening(result, each.label), quoted(result, result.reference)
    if risk.verdict == "too_few_claims":
        return f"{who} cannot be compared with {other} on cost: each needs 10 claims."
    if risk.verdict == "no_evidence":
        gap = _either_way(risk.difference, unit)
        return f"{who} is not shown to cost more or less than {other}: {gap}."
    if risk.verdict == "unconfirmed":
        return (
            f"{who} had {more_or_less(risk.ratio)} in claims than {other}, but luck with large "
            "claims could explain it."
        )
    gap = _money_range(risk.difference, unit)
    return f"{who} costs {more_or_less(risk.ratio)} than {other}: {gap}."


def risk_answer(result: Protected) -> Answer:
    ranked = sorted(result.comparisons, key=lambda c: _clearest_first(c.risk.verdict, c.risk.ratio))
    return answer("neutral", [risk_sentence(result, each) for each in ranked])


def mispricing_sentence(result: Protected, row: GroupResult) -> str:
    who = opening(result, row.label)
    if row.is_finding:
        return group_words.finding_sentence(who, row, group_words.exposure_unit(result.provenance))
    if row.verdict == "too_few_claims":
        return f"{who} has too few claims to judge."
    low, high = row.interval(scale="actual_to_expected")
    ratio = f"{wording.count(100 * row.actual_to_expected)} in claims per 100 of premium"
    if math.isfinite(high - low):
        ratio += f" ({wording.count(100 * low)} to {wording.count(100 * high)})"
    doubt = ": worth a look, but not confirmed" if row.verdict == "unconfirmed" else ""
    return f"{who} has {ratio}{doubt}."


def mispriced_groups(result: Protected) -> list[GroupResult]:
    """The groups that overpay or underpay, the most money first."""
    found = (row for row in result.mispricing.groups if row.is_finding)
    return sorted(found, key=lambda row: -abs(row.gap))


def power_sentence(result: Protected) -> str:
    judged = [row for row in result.mispricing.groups if row.verdict != "too_few_claims"]
    return group_words.power_sentence(judged) if judged else ""


def mispricing_answer(result: Protected) -> Answer:
    rows = sorted(
        result.mispricing.groups,
        key=lambda row: (not row.is_finding, row.verdict != "unconfirmed", -abs(row.gap)),
    )
    sentences = [mispricing_sentence(result, row) for row in rows]
    if result.has_finding:
        return answer("finding", sentences)
    judged = [row for row in rows if row.verdict != "too_few_claims"]
    if not judged:
        return Answer("neutral", "No group has enough claims to judge.")
    tone = group_words.tone_without_findings(judged)
    lead = "No group as a whole is shown to pay more or less than it costs."
    return answer(tone, [lead, *sentences], power_sentence(result))


def _band_findings(result: Protected) -> list[str]:
    unit, sentences = group_words.exposure_unit(result.provenance), []
    for band in result.price_bands:
        verdicts = {row.verdict for row in band.groups}
        if len(band.groups) > 1 and len(verdicts) == 1 and band.groups[0].is_finding:
            sentences.append(f"In price band {band.band}, every group {verdicts.pop()}.")
            continue
        sentences += [
            group_words.finding_sentence(
                f"in price band {band.band}, {subject(result, x)}", row, unit
            )
            for x, row in zip(band.members, band.groups, strict=True)
            if row.is_finding
        ]
    return sentences


def bands_answer(result: Protected) -> Answer:
    if sentences := _band_findings(result):
        shared = "Check the band's other groups: a gap that they share is the band's fault."
        return answer("finding", sentences, shared)
    cells = [row for band in result.price_bands for row in band.groups]
    lead = "Within price bands, no group is shown to overpay or underpay."
    return Answer(group_words.tone_without_findings(cells), lead, group_words.power_sentence(cells))


def shared_gap_sentence(result: Protected) -> str:
    whole = result.mispricing.overall
    if not whole.is_finding or is_rebalanced(result.settings):
        return ""
    return (
        f"The whole book {whole.verdict}, with {wording.count(100 * whole.actual_to_expected)} in "
        "claims per 100 of premium, and every group shares that gap. If these are charged prices, "
        "state the expected loss ratio, or rebalance them to compare the groups with each other."
    )


def adjustment_sentence(result: Protected) -> str:
    roles = result.provenance.roles
    is_adjusted = roles.expected_loss_ratio or roles.fixed_expense or roles.reported
    return "Prices are compared as charged, and mispricing on the basis stated here." * bool(
        is_adjusted or is_rebalanced(result.settings)
    )


def dominance_warning(result: Protected) -> str:
    return group_words.dominance_warning(
        result.claim_profile, result.settings.cap, "risk and mispricing"
    )


def control_answer(result: Protected) -> Answer:
    if not result.controlled:
        why = "See the notes." if result.factors else "Choose rating factors to see it."
        return Answer("neutral", "There is no gap after control to show.", why)
    sentences = []
    for gap in sorted(result.controlled, key=lambda each: -abs(each.after.value - 1)):
        low, high = (f"{end - 1:+z.1%}" for end in gap.after.interval)
        left = more_or_less(gap.after.value) if gap.after.side(1) else "shows no clear gap"
        sentence = (
            f"{opening(result, gap.label)} pays {more_or_less(gap.before)} before allowing for "
            f"the factors, and {left} after ({low} to {high})."
        )
        factor, effect = max(gap.drivers.items(), key=lambda item: abs(item[1] - 1))
        if abs(effect - 1) >= 0.001:
            sentence += f" The largest driver is {factor} ({effect - 1:+.1%})."
        sentences.append(sentence)
    wide = any(gap.beyond_gap_threshold for gap in result.controlled)
    closing = "What is left may come from the attribute itself, or from factors not chosen here."
    return answer("caution" if wide else "neutral", sentences, closing)
