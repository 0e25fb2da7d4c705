"""The decile review in words and tables."""

import math
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.basis_words import capped_opening
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.reading.book import TOTAL
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.review.results import CoverageFinding, CoverageReview, Review

_QUANTILE_NOUNS = {4: "quartile", 5: "quintile", 10: "decile"}


def group_noun(review: Review) -> str:
    full = all(len(each.groups) == review.settings.groups for each in review.coverages)
    if review.options.by is None and full:
        return _QUANTILE_NOUNS.get(review.settings.groups, "group")
    return "group"


def axis_title(review: Review) -> str:
    if review.options.by is not None:
        return review.options.by
    return f"{group_noun(review).capitalize()} of the premium rate, from cheapest to dearest"


def subject(review: Review, row: GroupResult, *, is_overall: bool = False) -> str:
    if is_overall:
        return "the whole book"
    if review.options.by is None:
        return f"{group_noun(review)} {row.label}"
    return f"the group with {review.options.by} {row.label}"


def _coverage_prefix(review: Review, name: str) -> str:
    if len(review.coverages) == 1:
        return ""
    return "All coverages: " if name == TOTAL else f"{name}: "


def finding_sentence(review: Review, finding: CoverageFinding) -> str:
    who = subject(review, finding.group, is_overall=finding.is_overall)
    sentence = group_words.finding_sentence(
        who, finding.group, group_words.exposure_unit(review.provenance)
    )
    return _coverage_prefix(review, finding.coverage) + sentence


def _tally(findings: list[CoverageFinding]) -> str:
    parts = []
    for verdict in ("overpays", "underpays"):
        if number := sum(each.group.verdict == verdict for each in findings):
            noun = wording.counted(number, "group")
            parts.append(f"{noun} {verdict if number == 1 else verdict.removesuffix('s')}")
    return " and ".join(parts)


def _unbalanced(review: Review, findings: list[CoverageFinding]) -> str:
    full = "on its full claims, " * any(
        review.settings.cap_for(x.coverage) is not None for x in findings
    )
    if len(review.coverages) == 1:
        return f"{full}the book as a whole {findings[0].group.verdict}"
    names = ["the total" if each.coverage == TOTAL else each.coverage for each in findings]
    return (
        f"{full}{wording.listed(names)} {'is' if len(names) == 1 else 'are'} out of balance overall"
    )


def leading_finding(review: Review) -> CoverageFinding | None:
    """The largest in a group, or else in a whole coverage."""
    return min(review.headline.findings, key=lambda each: each.is_overall, default=None)


def headline(review: Review) -> Answer:
    head = review.headline
    level = f"{wording.level(review.settings.confidence)} confidence"
    if largest := leading_finding(review):
        whole = [each for each in head.findings if each.is_overall]
        parts = [each for each in head.findings if not each.is_overall]
        clauses = filter(None, [whole and _unbalanced(review, whole), _tally(parts)])
        is_capped = all(
            review.settings.cap_for(x.coverage) is not None and not x.is_overall
            for x in head.findings
        )
        lead = "The premiums do not match" if is_capped else "The premiums are not fair"
        return Answer(
            "finding",
            capped_opening(review.settings, f"{lead}: {'; '.join(map(str, clauses))}."),
            finding_sentence(review, largest),
        )
    rows = [row for coverage in head.coverages for row in coverage.groups]
    judged = [row for row in rows if row.verdict != "too_few_claims"]
    if not judged:
        return Answer(
            "caution",
            "There are too few claims to judge any group.",
            "Use fewer groups, or more years of data.",
        )
    sentence = f"No group is shown to overpay or underpay, at {level}."
    tone: Tone = (
        "caution" if head.with_verdict("unconfirmed") else group_words.tone_without_findings(judged)
    )
    return Answer(
        tone, capped_opening(review.settings, sentence), group_words.power_sentence(judged)
    )


def shared_gap_sentence(review: Review) -> str:
    """Empty unless a whole coverage is out of balance and the groups still carry that gap."""
    whole = [each for each in review.headline.findings if each.is_overall]
    if not whole or is_rebalanced(review.settings):
        return ""
    return (
        "Where the whole book is out of balance, its groups share that gap. If these are charged "
        "prices, the level is only a loss ratio: state the one expected, or rebalance them to "
        "compare the groups with each other."
    )


def open_questions(review: Review) -> list[str]:
    """What the review could not settle."""
    sentences = []
    for verdict, lead in (
        ("unconfirmed", "Worth a look, but not confirmed"),
        ("too_few_claims", "Too few claims to judge"),
    ):
        names = [
            _coverage_prefix(review, each.coverage).replace(": ", ", ")
            + subject(review, each.group, is_overall=each.is_overall)
            for each in review.headline.with_verdict(verdict)
        ]
        if names:
            more = f"; and {len(names) - 4} more" if len(names) > 4 else ""
            sentences.append(f"{lead}: {'; '.join(names[:4])}{more}.")
    return sentences


def adjustment_sentence(review: Review) -> str:
    """Empty without a cap. The basis speaks of rebalancing."""
    if review.settings.cap is None and not review.settings.cap_by_coverage:
        return ""
    return (
        "In a capped coverage's groups, premiums are rebalanced to the capped claims; the whole "
        "book keeps its full claims. A group whose claims are rightly larger will seem to overpay, "
        "so this does not show that its price is wrong."
    )


def dominance_warning(review: Review, coverage: CoverageReview) -> str:
    warning = group_words.dominance_warning(
        coverage.claim_profile, review.settings.cap_for(coverage.name)
    )
    return warning and _coverage_prefix(review, coverage.name) + warning


def coverage_answer(review: Review, coverage: JudgedPartition) -> Answer:
    answer = _unnamed_answer(review, coverage)
    sentence = _coverage_prefix(review, coverage.name) + answer.sentence
    return replace(answer, sentence=capped_opening(review.settings, sentence, coverage.name))


def narrower_limits_sentence(review: Review) -> str:
    if len(review.coverages) == 1 or review.options.family == "all":
        return ""
    return "The Summary's limits are wider than these, since it allows for all the audit's tests."


def _unnamed_answer(review: Review, coverage: JudgedPartition) -> Answer:
    unit = group_words.exposure_unit(review.provenance)
    found = sorted((r for r in coverage.groups if r.is_finding), key=lambda r: -abs(r.gap))
    # A group that holds most of the whole book's gap is its cause, so it comes first.
    is_cause = bool(found) and found[0].gap / (coverage.overall.gap or math.inf) > 0.5
    found[is_cause:is_cause] = [coverage.overall] * coverage.overall.is_finding
    sentences = [
        group_words.finding_sentence(
            subject(review, row, is_overall=row is coverage.overall), row, unit
        )
        for row in found
    ]
    if sentences:
        more = [f"The table has {len(sentences) - 4} more."] * (len(sentences) > 4)
        return Answer("finding", sentences[0], " ".join(sentences[1:4] + more))
    judged = [row for row in coverage.groups if row.verdict != "too_few_claims"]
    if not judged:
        return Answer("caution", "There are too few claims to judge any group.")
    sentence = f"No {group_noun(review)} is shown to overpay or underpay."
    return Answer(
        group_words.tone_without_findings(judged), sentence, group_words.power_sentence(judged)
    )


def family_sentence(review: Review, coverage: JudgedPartition) -> str:
    rule = review.settings
    level = wording.level(rule.confidence)
    if rule.correction == "none":
        return f"{level} intervals, not corrected for the number of groups."
    scope = "all coverages" if review.options.family == "all" else "this coverage"
    limits = "" if rule.correction == "bonferroni" else " (limits: Bonferroni)"
    return (
        f"{level} intervals, with {wording.CORRECTION_WORDS[rule.correction]} correction{limits} "
        f"for the {wording.counted(coverage.family_size, 'group')} of {scope}. The overall row is "
        "a single test."
    )


def headline_family_sentence(review: Review) -> str:
    head = review.headline
    return (
        f"The headline has {wording.CORRECTION_WORDS[head.correction]} correction for all "
        f"{head.family_size} tests of the review, at {wording.level(review.settings.confidence)} "
        "confidence, so it is stricter than one coverage's table."
    )


def coverage_exhibit(
    review: Review, coverage: JudgedPartition, method: str = "bootstrap_t"
) -> Exhibit:
    note = f"{wording.METHOD_WORDS[method]} {family_sentence(review, coverage)}"
    return group_words.verdict_exhibit(coverage.name, coverage.rows, method=method, note=note)


def findings_exhibit(review: Review) -> Exhibit:
    kinds = {"Coverage": TEXT, "Who": TEXT, "Verdict": TEXT, "By about": "amount"}
    kinds |= {"At least": "amount", "At most": "amount", "Premium": "amount", "Claims": "amount"}
    cells = []
    for each in review.headline.findings:
        row = each.group
        least, most = group_words.gap_limits(row, "gap")
        who = wording.capitalised(subject(review, row, is_overall=each.is_overall))
        amounts = (abs(row.gap), max(least, 0.0), most, row.premium, row.claims)
        cells.append((each.coverage, who, wording.VERDICT_WORDS[row.verdict], *amounts))
    note = (
        "Amounts are totals over the data, in its own units. They overlap: a whole book holds its "
        "groups, and the total holds the coverages."
    )
    return exhibit("Who overpays, who underpays", kinds, cells, note)


def claims_answer(coverage: CoverageReview) -> Answer:
    _, zero, _, large = coverage.claim_profile.mix
    sentence = f"{wording.percent(zero.share_of_policies)} of policies have no claim."
    if large.n:
        sentence += (
            f" The {wording.percent(large.share_of_policies)} that claim over "
            f"{wording.money(coverage.claim_profile.large_claim)} make "
            f"{wording.percent(large.share_of_claims)} of the cost."
        )
    detail = (
        f"The residuals' skewness is {wording.amount(coverage.overall.skewness)}, where a normal "
        "distribution's is 0."
    )
    return Answer("caution" if coverage.claim_profile.dominated else "neutral", sentence, detail)


def claim_mix_exhibit(coverage: CoverageReview) -> Exhibit:
    kinds = {"Claim": TEXT, "Policies": "count", "Share of policies": "percent"}
    kinds |= {"Claims": "amount", "Share of cost": "percent"}
    cells = [
        (part.name.capitalize(), part.n, part.share_of_policies, part.claims, part.share_of_claims)
        for part in coverage.claim_profile.mix
    ]
    note = f"A claim is large above {wording.money(coverage.claim_profile.large_claim)}."
    return exhibit(f"{coverage.name}: mix of claims", kinds, cells, note)
