"""The monitor in sentences."""

import math

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.studies.monitor.results import Alarm, Followed, Monitor

METHOD = (
    "The monitor follows the whole book, its deciles and one factor. The deciles are cut on the "
    "first period's premium rates and then kept, so a rise in rates moves business up them.",
    "Each group gathers evidence of overpaying, and of underpaying, period by period: the winnings "
    "of a bet that would be fair if the premium were the expected cost. An alarm is raised when "
    "they pass a fixed mark. The chance that a fair model ever raises one, in any group and any "
    "period, is at most one less the confidence, however long it is followed.",
    "For underpaying, that holds whatever the sizes of claims. For overpaying, it supposes that no "
    "claim far exceeds the largest seen so far, so books with very large claims need longer. With "
    "a shared event, it also allows for one that costs half a period's premium.",
    "A band is the gamma interval for a group's claims over its premium, and allows for one more "
    "of its largest claims. Each band is for one figure alone, so over many periods some will "
    "miss 1 by chance. Only an alarm is a finding.",
    "The mix is each group's share of exposure. The stability index sums, over the groups, the "
    "change in share times the change in its logarithm. It raises no alarm: a book can change and "
    "still be priced fairly.",
)
_NOTABLE_INDEX = 0.1  # the customary mark for a population stability index
_BEHIND = 0.15  # a last period this far below the earlier ones may be still developing


def group_name(result: Monitor, kind: Followed, label: str) -> str:
    if kind == "segment":
        return f"{result.factor} {label}"
    noun = "decile" if result.settings.groups == 10 else "premium group"
    return "the whole book" if kind == "book" else f"{noun} {label}"


def family_name(result: Monitor, kind: Followed) -> str:
    usual = "deciles" if result.settings.groups == 10 else "premium groups"
    return str(result.factor) if kind == "segment" else usual


def _named(period: str) -> str:
    return f"period {period}" if period.isdecimal() and len(period) < 4 else period


def _span(first: str, last: str) -> str:
    return f"in {_named(last)}" if first == last else f"from {_named(first)} to {_named(last)}"


def _per_hundred(ratio: float) -> str:
    return wording.count(100 * ratio)


def _alarm_detail(result: Monitor, alarm: Alarm) -> str:
    base = "rebalanced premium" if result.rebalanced else "expected"
    words = (
        f"Its claims were {_per_hundred(alarm.actual_to_expected)} per 100 {base} "
        f"{_span(alarm.since, alarm.period)}, a gap of {wording.money(abs(alarm.gap))}"
    )
    if math.isnan(alarm.afterwards):
        return f"{words}."
    return f"{words}, and have been {_per_hundred(alarm.afterwards)} since."


def answer(result: Monitor) -> Answer:
    periods, book = result.periods, result.tracks[0].periods[-1]
    allowed = wording.level(1 - result.settings.confidence)
    if result.alarms:
        lead = min(result.alarms, key=lambda each: each.kind != "book")
        others = [
            f"{group_name(result, each.kind, each.label)} {each.verdict} ({_named(each.period)})"
            for each in result.alarms
            if each is not lead
        ]
        who = group_name(result, lead.kind, lead.label)
        rest = f" Other alarms: {wording.listed(others, 4)}." if others else ""
        sentence = f"Alarm in {_named(lead.period)}: {who} {lead.verdict}."
        return Answer("finding", sentence, _alarm_detail(result, lead) + rest)
    if sum(each.claim_count for each in result.tracks[0].periods) < ENOUGH_CLAIMS:
        return Answer("caution", f"There are under {ENOUGH_CLAIMS} claims, too few to monitor.")
    low, high = map(_per_hundred, book.band_to_date)
    return Answer(
        "neutral",
        f"No alarm {_span(periods[0], periods[-1])}.",
        f"To date, claims are {_per_hundred(book.to_date)} per 100 "
        f"{'of premium' if result.rebalanced else 'expected'} ({low} to {high}). That is not proof "
        f"of fairness: the alarm waits for strong evidence, so that at most {allowed} of fair "
        "models ever raise it. An audit looks only once, so it can find smaller gaps.",
    )


def mix_sentence(result: Monitor) -> str:
    latest = [each for each in result.mix if each.period == result.periods[-1]]
    if len(result.periods) < 2 or not latest:
        return ""
    moves = [
        f"{wording.percent(each.moved)} across {family_name(result, each.kind)}" for each in latest
    ]
    is_notable = any(each.stability_index >= _NOTABLE_INDEX for each in latest)
    return (
        f"Between {_named(result.periods[0])} and {_named(result.periods[-1])}, the mix of "
        "business shifted "
        f"{'notably' if is_notable else 'little'}: exposure moved by {wording.listed(moves)}."
    )


def remarks(result: Monitor) -> list[str]:
    said = [mix_sentence(result)]
    if result.rebalanced:
        said.append(
            "Premiums are rebalanced within each period. The book's line is a loss ratio and "
            "raises no alarm; the groups are judged against their period's level."
        )
    if len(result.provenance.roles.claim) > 1:
        said.append(f"This follows one coverage at a time: here, {result.coverage}.")
    return said


def _may_be_undeveloped(result: Monitor) -> bool:
    *earlier, last = result.tracks[0].periods
    if not earlier or result.rebalanced or result.provenance.roles.reported is not None:
        return False
    usual = earlier[-1].to_date
    return last.actual_to_expected < (1 - _BEHIND) * usual and last.band[1] < usual


def warnings(result: Monitor) -> list[str]:
    said = []
    if count := result.rows_without_period:
        said.append(f"The period is blank in {wording.counted(count, 'row')}, left out here.")
    if _may_be_undeveloped(result):
        said.append(
            f"Claims in {_named(result.periods[-1])} are well below the earlier periods'. If some "
            f"are still to be reported, give the share reported in the basis: "
            "otherwise the latest periods seem to overpay."
        )
    return said
