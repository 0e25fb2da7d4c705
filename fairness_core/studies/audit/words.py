"""The audit's answer, its assurance and its method, in words."""

import math
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits.basis_words import capped_opening
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.results import Assurance, Audit, Crossing

METHOD = (
    "The audit tests each coverage's level, the spread of its premiums, its deciles, every segment "
    "and range of each rating factor, hidden segments, and any protected group. One error budget "
    "is shared among them by fixed weights, with Bonferroni's correction whatever the setting, so "
    "the confidence holds for the answer as a whole. Each group gets the decile review's verdict "
    "rule. Hidden segments are found on half of the policies, and tested on the other half.",
    "Where a coverage's level is off, its groups are judged against that level, unless one "
    "minority accounts for it. The clearest finding is then corrected, and any other whose gap "
    "falls to within chance is set under it. The money misallocated is what those who overpay "
    "hand to those who underpay: one half of the policies says who they are, and the other half "
    "measures it.",
    "A claim is ordinary up to the 95th percentile of claims, scaled to its policy's size, and "
    "large beyond. Ordinary claims are steadier, but test another question: whether large claims "
    "are shared as ordinary ones are. So a gap that shows only in them is a lead, never a finding.",
    "The assurance is the furthest one-sided limit of any decile, with one more of the largest "
    "claim on the upper side. It speaks of deciles, not of every possible segment.",
)
_LOADED, _OFF = 0.85, 0.05
_REPLICATES = {
    "far_tail": "Replicates draw each group's largest residuals exactly, and the others from their "
    "normal law. They are aimed at the tails, and weighted to undo the aim.",
    "exact": "Every replicate draws every row.",
}


def method_sentence(audit: Audit) -> str:
    return f"It made {wording.counted(audit.tests, 'test')}. {_REPLICATES[audit.replicates]}"


def _noun(audit: Audit) -> str:
    return "decile" if audit.settings.groups == 10 else "price band"


def _worst(audit: Audit) -> Assurance:
    return max(audit.assurance, key=lambda each: each.all_claims)


def _shown(audit: Audit, each: Assurance) -> str:
    noun, level = _noun(audit), " against the book's own level" * each.is_relative
    wide, narrow = map(wording.percent, (each.all_claims, each.ordinary_claims))
    coverage = next(x for x in audit.coverages if x.name == each.coverage)
    # Ordinary claims say nothing of the level, which matters once that is off.
    own = " at the book's own level" * (
        not each.is_relative and abs(coverage.loss_ratio - 1) > _OFF
    )
    if len(coverage.groups) == 1:
        known = (
            f"the level is off by at most {wide}" if each.all_claims < 1 else "there is no bound"
        )
        return f"{known}, and there is only one {noun}, so nothing is bounded for any part"
    if not math.isfinite(each.all_claims):
        return f"some {noun}s have too few claims for any bound on their gap"
    if each.all_claims < 1:
        ordinary = f", or by more than {narrow} on ordinary claims{own}"
        said = f"no {noun} is off by more than {wide}{level}"
        return said + ordinary * (each.ordinary_claims < each.all_claims)
    ordinary = f", though by no more than {narrow} on ordinary claims{own}"
    return f"a {noun} could still be off by {wide}{level}{ordinary * (each.ordinary_claims < 1)}"


def assurance_sentence(audit: Audit) -> str:
    """For the coverage of which least has been shown, and for the total."""
    worst, whole = _worst(audit), audit.assurance[-1]
    sure = f"At {wording.level(audit.settings.confidence)} confidence"
    if len(audit.assurance) == 1:
        said = _shown(audit, whole)
        return f"{sure}, {said}." if math.isfinite(whole.all_claims) else f"{said.capitalize()}."
    said = f"{sure}, in the total of the coverages {_shown(audit, whole)}."
    if worst is whole or not math.isfinite(whole.all_claims):
        return said
    return f"{said} Least is known of {worst.coverage}, where {_shown(audit, worst)}."


def data_sentence(audit: Audit) -> str:
    """Empty once the tolerance is met, or where a finding makes the question idle."""
    tolerance = audit.settings.tolerance
    if audit.status != "no_finding" or _worst(audit).all_claims <= tolerance:
        return ""
    each, goal = (
        audit.assurance[-1],
        f"To show every {_noun(audit)} within {wording.level(tolerance)}",
    )
    if each.all_claims <= tolerance:
        each = _worst(audit)
    if len(audit.assurance) > 1:
        goal += " in the total" if each is audit.assurance[-1] else f" in {each.coverage}"
    if not math.isfinite(each.data_needed):
        return ""
    if each.data_needed <= 1:
        return f"{goal}, this much data would usually do, so a smaller gap may be in the way."
    said = f"{goal}, a fair model would need about {item_words.times(each.data_needed)} times "
    if not each.ordinary_data_needed < each.data_needed:
        return f"{said}this data."
    if each.ordinary_data_needed <= 1:
        return f"{said}this data. On ordinary claims, this much would usually do."
    return f"{said}this data, or {item_words.times(each.ordinary_data_needed)} on ordinary claims."


def misallocated_sentence(audit: Audit) -> str:
    if all(each.kind == "book" for each in audit.findings):
        return ""
    low, high = audit.misallocated_interval
    if not low > 0:
        return "The money misallocated is too uncertain to total on held-out policies."
    apart = " A gap in the level comes on top." * any(x.kind == "book" for x in audit.findings)
    return (
        f"In all, about {item_words.rough(audit.misallocated)} is paid by some policyholders for "
        f"others ({item_words.rough(low)} to {item_words.rough(high)}), counting neither chance "
        f"nor any gap twice.{apart}"
    )


def crossing_sentence(crossing: Crossing, audit: Audit) -> str:
    of = f" ({crossing.factors[0]})" * (crossing.factors in [(x,) for x in audit.options.attribute])
    lead = f"Threshold crossed: group {crossing.label}{of}"
    if crossing.measure == "adverse_impact_ratio":
        is_clear = crossing.interval.high < crossing.threshold
        return (
            f"{lead} gets a favourable price {crossing.value:.2f} times as often as group "
            f"{crossing.reference}. This adverse impact ratio is under {crossing.threshold:g}"
            f"{'' if is_clear else ', though within chance of it'}."
        )
    return (
        f"{lead} pays {wording.percent(abs(crossing.value - 1))} "
        f"{'more' if crossing.value > 1 else 'less'} than group {crossing.reference}, against a "
        f"threshold of {wording.level(crossing.threshold)}. That compares prices, not costs."
    )


def loading_sentence(audit: Audit) -> str:
    """Empty unless the premiums exceed the claims by about as much as loadings would."""
    ratios = [each.actual_to_expected for each in audit.items() if each.kind == "book"]
    is_listed = any(each.kind == "book" and each.gap < 0 for each in audit.findings)
    if not is_listed or min(ratios) > _LOADED or audit.provenance.roles.expected_loss_ratio:
        return ""
    return (
        "Claims this far below the premium usually mean that it carries expenses and profit. If "
        "so, the level is no fault: state the expected loss ratio, or rebalance."
    )


def _open_questions(audit: Audit) -> str:
    counts = [(len(audit.leads), "lead"), (len(audit.thresholds_crossed), "crossed threshold")]
    counts.append((len(audit.band_gaps), "price-band gap"))
    named = [wording.counted(count, noun) for count, noun in counts if count]
    return f"See {wording.listed(named)}." if named else ""


def answer(audit: Audit) -> Answer:
    said = _answer(audit)
    return replace(said, sentence=capped_opening(audit.settings, said.sentence))


def _answer(audit: Audit) -> Answer:
    if audit.has_finding and not audit.findings:
        return Answer("finding", "The premiums are not fair, in groups too small to show here.")
    if audit.has_finding:
        first, count = audit.findings[0], len(audit.findings)
        caps = (audit.settings.cap_for(x.coverage) for x in audit.findings if x.kind != "book")
        is_capped = sum(each is not None for each in caps) == count
        verdict = "do not match" if is_capped else "are not fair"
        lead = f"The premiums {verdict}: {wording.counted(count, 'finding')}."
        largest = f"{item_words.title(first, audit)} by about {wording.money(abs(first.gap))}."
        detail = " ".join(filter(None, [loading_sentence(audit), misallocated_sentence(audit)]))
        return Answer("finding", f"{lead} {largest}", detail)
    rows = [row for each in audit.coverages for row in each.groups]
    if all(row.verdict == "too_few_claims" for row in rows):
        return Answer("caution", f"There are too few claims to judge any {_noun(audit)}.")
    detail = " ".join(filter(None, [assurance_sentence(audit), _open_questions(audit)]))
    lead = "No group is shown to overpay or underpay"
    is_open = audit.thresholds_crossed or audit.band_gaps
    tone: Tone = "caution" if is_open else "neutral"
    if audit.status == "within_tolerance":
        within = (
            f"every {_noun(audit)} is shown to be within {wording.level(audit.settings.tolerance)}"
        )
        return Answer(tone if is_open else "clear", f"{lead}, and {within}.", detail)
    return Answer(tone, f"{lead}, but that is not proof of fairness.", detail)


def factors_sentence(audit: Audit) -> str:
    return f"Factors tested: {wording.listed(audit.factors, 25)}." if audit.factors else ""
