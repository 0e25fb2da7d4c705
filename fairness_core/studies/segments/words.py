"""Segments, hidden segments, the map and drift, in words and tables."""

from collections.abc import Sequence

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.segments.factors import Drift, FactorMap, FactorReview
from fairness_core.studies.segments.results import SegmentFinding, Segments
from fairness_core.studies.segments.search import HiddenSegment, Search

FACTOR_METHOD = (
    "A number with many values is cut into bands of about equal exposure, with round edges. Levels "
    "under 1% of the exposure that expect under 10 claims are pooled. Missing values are a segment "
    "of their own. Factors overlap, so one fault can show in several of them."
)
SEARCH_METHOD = (
    "The policies are split in two at random. Boosted trees on one half, with claims capped to cut "
    "the noise, propose rules of up to three conditions, and rules that cover much the same "
    "policies are merged. Each rule is then tested on the other half alone, with its real claims, "
    "corrected for the number of rules. Another seed gives another split; trying seeds until a "
    "finding appears voids the error rate."
)
_FAMILY_NOUNS = {"segments": "segment", "search": "rule", "map": "cell", "drift": "period"}


def _level(result: Segments) -> str:
    return f"{wording.level(result.settings.confidence)} confidence"


def _who(noun: str, name: str, group: GroupResult) -> str:
    return f"the {name} {noun} “{group.label}”"


def _sentence(result: Segments, who: str, group: GroupResult) -> str:
    return group_words.finding_sentence(who, group, group_words.exposure_unit(result.provenance))


def hidden_sentence(result: Segments, segment: HiddenSegment) -> str:
    row = segment.group
    share = wording.percent(segment.book_exposure / result.overall.exposure)
    return (
        f"Where {row.label} ({share} of the book), claims are "
        f"{wording.count(100 * row.actual_to_expected)} per 100 of premium: the segment "
        f"{row.verdict} by about {wording.money(abs(segment.book_gap))} in all."
    )


def finding_sentence(result: Segments, finding: SegmentFinding) -> str:
    for segment in result.discovered:
        if finding.family == "search" and segment.group.label == finding.group.label:
            return hidden_sentence(result, segment)
    who = _who(_FAMILY_NOUNS[finding.family], finding.factor or "hidden", finding.group)
    return _sentence(result, who, finding.group)


def _nothing_found(result: Segments, rows: Sequence[GroupResult], noun: str) -> Answer:
    judged = [row for row in rows if row.verdict != "too_few_claims"]
    if not judged:
        detail = "A verdict needs 10 claims, seen or expected. Use fewer groups, or more data."
        return Answer("caution", f"There are too few claims to judge any {noun}.", detail)
    sentence = f"No {noun} is shown to overpay or underpay, at {_level(result)}."
    return Answer(
        group_words.tone_without_findings(judged), sentence, group_words.power_sentence(judged)
    )


def headline(result: Segments) -> Answer:
    if not result.findings:
        rows = [group for factor in result.factors for group in factor.groups]
        if any(row.is_finding for row in rows + _other_rows(result)):
            sentence = "No finding stands once all the tests are corrected together."
            return Answer("caution", sentence, "The tables, each on its own, do flag something.")
        return _nothing_found(result, rows, "segment")
    tally = [
        wording.counted(number, "hidden segment" if family == "search" else noun)
        for family, noun in _FAMILY_NOUNS.items()
        if (number := sum(each.family == family for each in result.findings))
    ]
    sentence = f"{wording.listed(tally)} {'is' if len(result.findings) == 1 else 'are'} mispriced."
    flagged = {each.factor for each in result.findings if each.family == "segments"}
    if worst := next((factor for factor in result.ranking if factor.name in flagged), None):
        sentence += (
            f" The costliest factor flagged is {worst.name}: it misallocates about "
            f"{wording.money(worst.misallocated)}, where chance would give "
            f"{wording.money(worst.misallocated_by_chance)}."
        )
    first = next((f for f in result.findings if worst and f.factor == worst.name), None)
    return Answer("finding", sentence, finding_sentence(result, first or result.findings[0]))


def _other_rows(result: Segments) -> list[GroupResult]:
    rows = [segment.group for segment in result.discovered]
    rows += [cell.group for cell in result.map.cells] if result.map else []
    return rows + list(result.drift.groups if result.drift else ())


def _groups_answer(
    result: Segments, name: str, rows: Sequence[GroupResult], noun: str = "segment"
) -> Answer:
    found = sorted((row for row in rows if row.is_finding), key=lambda row: -abs(row.gap))
    if not found:
        return _nothing_found(result, rows, f"{noun} of {name}")
    sentences = [_sentence(result, _who(noun, name, row), row) for row in found]
    more = [f"The table has {len(found) - 3} more."] * (len(found) > 3)
    return Answer("finding", sentences[0], " ".join(sentences[1:3] + more))


def factor_answer(result: Segments, factor: FactorReview) -> Answer:
    return _groups_answer(result, factor.name, factor.groups)


def map_answer(result: Segments, found: FactorMap) -> Answer:
    return _groups_answer(result, " × ".join(found.factors), [c.group for c in found.cells], "cell")


def drift_answer(result: Segments, drift: Drift) -> Answer:
    answer = _groups_answer(result, drift.period, drift.groups, "period")
    dated = [row for row in drift.groups if row.label != "(missing)"]
    first, last = (
        f"{wording.count(100 * row.actual_to_expected)} in {row.label}"
        for row in (dated[0], dated[-1])
    )
    path = f"Claims per 100 of premium go from {first} to {last}."
    return Answer(answer.tone, answer.sentence, f"{path} {answer.detail}".strip())


def search_answer(result: Segments, search: Search) -> Answer:
    if found := [each for each in search.segments if each.group.is_finding]:
        verb = "is" if len(found) == 1 else "are"
        sentence = f"{wording.counted(len(found), 'hidden segment')} {verb} mispriced."
        return Answer("finding", sentence, " ".join(hidden_sentence(result, s) for s in found[:3]))
    tried = (
        f"The search proposed {wording.counted(search.rules_tested, 'rule')}, and the held-out "
        "policies confirmed none."
        if search.rules_tested
        else "No combination of conditions stood out enough to be worth testing."
    )
    tone: Tone = (
        "caution" if any(s.group.verdict == "unconfirmed" for s in search.segments) else "neutral"
    )
    sentence = f"No hidden segment is shown to be mispriced, at {_level(result)}."
    return Answer(tone, sentence, f"{tried} That is not proof of fairness.")


def shared_gap_sentence(result: Segments) -> str:
    whole, rule = result.overall, result.settings
    if not whole.is_finding or is_rebalanced(rule):
        return ""
    return (
        f"The book as a whole {whole.verdict}, with claims of "
        f"{wording.count(100 * whole.actual_to_expected)} per 100 of premium, and its segments "
        "share that gap. Rebalance the premiums to compare the segments with each other."
    )


def adjustment_sentence(result: Segments) -> str:
    cap = result.settings.cap
    if cap is not None:
        return f"Claims are capped at {cap:,.15g} a row, and premiums rebalanced to their total."
    return group_words.cells_sentence(result.claim_profile)


def skipped_sentences(result: Segments) -> list[str]:
    names: dict[str, list[str]] = {}
    for each in result.skipped:
        names.setdefault(each.reason, []).append(each.name)
    return [
        f"Left out {wording.listed(named)}{', since in each case' if named[1:] else ':'} {reason}."
        for reason, named in names.items()
    ]


def dominance_warning(result: Segments) -> str:
    at_stake = "the ranking and the verdicts"
    return group_words.dominance_warning(result.claim_profile, result.settings.cap, at_stake)


def factor_warnings(result: Segments) -> list[str]:
    return [
        f"{factor.name} seems to record the claims themselves, so its segments would be flagged "
        "under any model. Review only what was known when the policy was priced."
        for factor in result.factors
        if factor.records_claims
    ]


def warnings(result: Segments) -> list[str]:
    return list(filter(None, [*factor_warnings(result), dominance_warning(result)]))


def family_sentence(result: Segments, family: str) -> str:
    rule, level = result.settings, wording.level(result.settings.confidence)
    tests = wording.counted(result.families[family], _FAMILY_NOUNS[family])
    if rule.correction == "none":
        return f"{level} bootstrap-t intervals, not corrected for the number of tests."
    limits = "" if rule.correction == "bonferroni" else " (limits: Bonferroni)"
    name = wording.CORRECTION_WORDS[rule.correction]
    return f"{level} bootstrap-t intervals, with {name} correction{limits} for the {tests} tested."


def headline_family_sentence(result: Segments) -> str:
    if len(result.families) == 1:
        return ""
    kinds = wording.listed([f"{_FAMILY_NOUNS[family]}s" for family in result.families])
    return (
        f"The headline shares its {_level(result)} equally among the {kinds}, so it is stricter "
        "than each table."
    )


def ranking_exhibit(result: Segments) -> Exhibit:
    kinds = {"Factor": TEXT, "Segments": "count", "Flagged": "count", "Misallocated": "amount"}
    kinds |= {"By chance": "amount", "Flagged gaps": "amount", "Sum of squared biases": "amount"}
    cells = [
        (
            *(f.name, len(f.groups), len(f.findings), f.misallocated),
            *(f.misallocated_by_chance, f.flagged_gap, f.sum_squared_bias),
        )
        for f in result.ranking
    ]
    note = (
        "Misallocated is half the sum of the gaps between claims and premium, whatever their "
        "sign: what those who overpay hand to those who underpay. Where the whole book is over "
        "10% out, premiums are first scaled to the claims. A fair model would show about "
        "the amount under By chance. A segment's bias is its gap per "
        f"{group_words.exposure_unit(result.provenance)}."
    )
    return exhibit(f"{result.coverage}: factors by money misallocated", kinds, cells, note)


def factor_exhibit(result: Segments, factor: FactorReview) -> Exhibit:
    notes = [family_sentence(result, "segments")]
    if factor.pooled_levels:
        notes.append(f"{factor.pooled_levels:,} rare levels are pooled.")
    if any(group.verdict == "too_few_claims" for group in factor.groups):
        notes.append("A segment with under 10 claims, seen and expected, is too small to judge.")
    return group_words.verdict_exhibit(
        f"Segments of {factor.name}", factor.groups, note=" ".join(notes)
    )


def hidden_exhibit(result: Segments, search: Search) -> Exhibit:
    kinds = {"No.": "count", "Rule": TEXT, "Verdict": TEXT, "Rows": "count", "A/E": "ratio"}
    kinds |= {"A/E low": "ratio", "A/E high": "ratio", "Gap in all": "amount"}
    kinds |= {"Gap low": "amount", "Gap high": "amount", "p corrected": "p", "Book rows": "count"}
    cells = []
    for place, each in enumerate(search.segments, 1):
        row = each.group
        limits = (each.scaled(end) for end in row.interval(scale="gap"))
        cells.append(
            (
                *(place, row.label, wording.VERDICT_WORDS[row.verdict], row.n),
                *(row.actual_to_expected, *row.interval(scale="actual_to_expected")),
                *(each.book_gap, *limits, row.p_adjusted, each.book_n),
            )
        )
    note = (
        f"Rules were found on {search.discovery_rows:,} rows and tested on the other "
        f"{search.test_rows:,}, which give Rows and A/E. The gap is claims less premium, scaled up "
        f"to the rule's rows in the whole book. {family_sentence(result, 'search')}"
    )
    return exhibit("Hidden segments", kinds, cells, note)


def map_exhibit(result: Segments, found: FactorMap) -> Exhibit:
    rows = [cell.group for cell in found.cells]
    title = " × ".join(found.factors)
    return group_words.verdict_exhibit(title, rows, note=family_sentence(result, "map"))


def drift_exhibit(result: Segments, drift: Drift) -> Exhibit:
    note = family_sentence(result, "drift")
    return group_words.verdict_exhibit(f"Drift by {drift.period}", drift.groups, note=note)


def paths_exhibit(drift: Drift, factor: str) -> Exhibit:
    kinds = {"Segment": TEXT, "Period": TEXT, "Rows": "count", "Exposure": "amount"}
    kinds |= {"Claims": "amount", "Premium": "amount", "A/E": "ratio"}
    cells = [
        (e.label, e.period, e.n, e.exposure, e.claims, e.premium, e.actual_to_expected)
        for e in drift.segments
        if e.factor == factor
    ]
    note = "These figures are not tested. For verdicts, map the factor against the period."
    return exhibit(f"{factor} by {drift.period}", kinds, cells, note)
