"""The answer that opens the study: price, risk and mispricing for the group that matters most,
with any threshold that is crossed and any gap within price bands."""

import math

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.inference.disparities import Figure
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.protected import margin_words, words
from fairness_core.studies.protected.band_gaps import BandGap, band_gaps, band_sentences
from fairness_core.studies.protected.groups import GroupComparison, beyond
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search.words import found_sentence
from fairness_core.studies.protected.words import more_or_less, opening, quoted

_MOST_NAMED = 2


def _undiluted(result: Protected, label: str, what: str) -> Figure:
    for each in result.undiluted:
        if each.label == label:
            return Figure(getattr(each, what), getattr(each, f"{what}_interval"))
    return Figure()


def threshold_sentences(result: Protected) -> list[str]:
    """Each of the user's thresholds that some group's prices cross."""
    options, said = result.options, []
    low = sorted(
        (each.price.adverse_impact_ratio.value, quoted(result, each.label))
        for each in result.comparisons
        if each.price.below_impact_threshold
    )
    if low:
        least, under = (
            "{:.3f} for {}".format(*low[0]),
            f"under the threshold of {options.impact_threshold:g}",
        )
        several = f"{under} for {len(low)} groups, down to {least}"
        said.append(f"The adverse impact ratio is {several if low[1:] else f'{least}, {under}'}.")
    wide = [
        quoted(result, each.label) + " (undiluted only)" * (not each.price.beyond_gap_threshold)
        for each in words.by_price_gap(result)
        if each.price.beyond_gap_threshold
        or beyond(_undiluted(result, each.label, "premium_ratio"), options.gap_threshold)
    ]
    if wide:
        said.append(
            f"The premium gap reaches the {wording.level(options.gap_threshold)} threshold for "
            f"{wording.listed(wide) if len(wide) <= _MOST_NAMED else f'{len(wide)} groups'}."
        )
    return said


def _gap_words(result: Protected, label: str, what: str, weighted: float, against: str = "") -> str:
    """With probabilities the weighted gap alone would understate, so both are given."""
    linear = _undiluted(result, label, what)
    if not linear.side(1) * (weighted - 1) > 0 or math.isclose(
        linear.value, weighted, rel_tol=0.01
    ):
        return f"{more_or_less(weighted)}{against}"
    return f"{more_or_less(linear.value)}{against} undiluted ({more_or_less(weighted)} weighted)"


def _price_clause(result: Protected, each: GroupComparison) -> str:
    price, other = each.price, quoted(result, result.reference)
    if price.verdict == "too_small":
        return f"is too small to compare with {other} on price"
    if price.verdict == "no_evidence":
        return f"is not shown to pay more or less than {other}"
    gap = _gap_words(result, each.label, "premium_ratio", price.ratio.value, f" than {other}")
    return f"pays {gap}"


def _risk_clause(result: Protected, each: GroupComparison) -> str:
    if each.risk.verdict == "too_few_claims":
        return "has too few claims to compare on cost"
    if each.risk.verdict in ("higher", "lower"):
        return f"costs {_gap_words(result, each.label, 'risk_ratio', each.risk.ratio)}"
    return "is not shown to cost more or less"


def _mispricing_clause(row: GroupResult, own: list[BandGap]) -> str:
    if row.is_finding:
        return f"{row.verdict} for what it costs"
    if gap := next((each for each in own if each.label == row.label), None):
        return f"{gap.verdict} in {gap.band}"
    if row.verdict == "too_few_claims":
        return "cannot be judged on mispricing"
    return "may be mispriced" if row.verdict == "unconfirmed" else "is not shown to be mispriced"


def _lead(result: Protected) -> str:
    rows = {row.label: row for row in result.mispricing.groups}
    own = [gap for gap in band_gaps(result) if gap.is_its_own]

    def urgency(each: GroupComparison) -> tuple[float, bool, bool]:
        row = rows[each.label]
        in_band = any(gap.label == each.label for gap in own)
        return abs(row.gap) * row.is_finding, in_band, each.price.below_impact_threshold

    each = max(words.by_price_gap(result), key=urgency)
    who, row, base = opening(result, each.label), rows[each.label], rows[result.reference]
    if not result.has_claims:
        return f"{who} {_price_clause(result, each)}."
    clauses = _price_clause(result, each), _risk_clause(result, each)
    said = f"{who} {', '.join(clauses)}, and {_mispricing_clause(row, own)}."
    is_flagged = base.is_finding or any(gap.label == base.label for gap in own)
    if is_flagged and not row.is_finding:
        reference = f"{opening(result, base.label)} {_mispricing_clause(base, own)}."
        return f"{reference} {said}" if base.is_finding else f"{said} {reference}"
    return said


def headline(result: Protected) -> Answer:
    thresholds, bands = threshold_sentences(result), band_sentences(band_gaps(result))
    margin, found = margin_words.gap_sentence(result), found_sentence(result)
    lead = [_lead(result), *thresholds]
    if result.has_claims:
        mispricing = words.mispricing_answer(result)
        tone: Tone = mispricing.tone
        findings = [words.mispricing_sentence(result, x) for x in words.mispriced_groups(result)]
        detail = findings[:_MOST_NAMED] or [mispricing.sentence, words.power_sentence(result)]
        if (more := len(findings) - _MOST_NAMED) > 0:
            detail.append(f"Mispricing lists {wording.counted(more, 'more group')}.")
        detail += [*bands, margin]
    else:
        tone, lead, detail = "finding" if result.has_finding else "neutral", [margin, *lead], []
    is_wide = bool(result.margins and any(x.beyond_gap_threshold for x in result.margins.gaps))
    if tone != "finding" and (thresholds or bands or is_wide or found):
        tone = "caution"
    return Answer(tone, " ".join(filter(None, lead)), " ".join(filter(None, [*detail, found])))
