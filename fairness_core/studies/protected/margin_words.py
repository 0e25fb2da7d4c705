"""Sentences and tables for price against expected cost, and for the totals by level."""

import math
from collections.abc import Iterator

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.disparities import Figure
from fairness_core.studies.protected.levels import FactorLevels, LevelTotals
from fairness_core.studies.protected.margins import (
    COST_CONTROL,
    NO_CONTROL,
    MarginGap,
    Margins,
)
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.words import (
    against_note,
    more_or_less,
    name,
    opening,
    quoted,
)

METHOD = (
    "A margin is the premium as charged less the expected cost, as a share of the premium. The "
    "gap as controls are added comes from least squares of the premium rate on the groups, the "
    "expected cost, and then each factor in the order given. Intervals are normal ones, by policy.",
)
COST_IS_TRUE = (
    "This takes the cost model as true. It cannot see a bias in the expected cost itself, which "
    "only claims can show."
)
NO_CLAIMS = (
    "No claims were given, so risk and mispricing are not tested, and the expected cost stands in "
    "wherever claims are mentioned."
)
_STEP_WORDS = {NO_CONTROL: "No control", COST_CONTROL: "+ expected cost"}


def step_name(control: str) -> str:
    return _STEP_WORDS.get(control, f"+ {control}")


def widest_first(margins: Margins) -> list[MarginGap]:
    known = [each for each in margins.gaps if math.isfinite(each.ratio.value)]
    return sorted(known, key=lambda each: (not each.ratio.side(1), -abs(each.ratio.value - 1)))


def _gap_sentence(result: Protected, gap: MarginGap) -> str:
    who, other = opening(result, gap.label), quoted(result, result.reference)
    low, high = (f"{end - 1:+z.1%}" for end in gap.ratio.interval)
    if not gap.ratio.side(1):
        return (
            f"{who} is not shown to pay more or less than {other} for the same expected cost "
            f"({low} to {high})."
        )
    undiluted = f", or {more_or_less(gap.undiluted_ratio.value)} undiluted"
    return (
        f"{who} pays {more_or_less(gap.ratio.value)} than {other} for the same expected cost "
        f"({low} to {high}){undiluted * bool(gap.undiluted_ratio.side(1))}."
    )


def gap_sentence(result: Protected) -> str:
    """For the headline."""
    gaps = widest_first(result.margins) if result.margins else []
    return _gap_sentence(result, gaps[0]) if gaps else ""


def _steps_sentence(result: Protected, gap: MarginGap) -> str:
    known = [step for step in gap.steps if math.isfinite(step.gap.value)]
    if len(known) < 2:
        return ""
    first, cost, last = (
        "+" * (step.gap.value > 0) + wording.money(step.gap.value)
        for step in (*known[:2], known[-1])
    )
    after = f", and {last} after {wording.listed([x.control for x in known[2:]])}" * (
        len(known) > 2
    )
    return (
        f"Its {'undiluted ' * result.options.has_chances}premium gap per "
        f"{group_words.exposure_unit(result.provenance)} is {first} before any control, {cost} "
        f"after the expected cost{after}."
    )


def margin_spreads(result: Protected) -> list[tuple[FactorLevels, LevelTotals, LevelTotals]]:
    """The factors whose lowest and highest margins are clearly apart, the widest first."""
    found = []
    for factor in result.levels:
        if known := [x for x in factor.levels if math.isfinite(sum(x.margin.interval))]:
            low = min(known, key=lambda each: each.margin.interval.high)
            high = max(known, key=lambda each: each.margin.interval.low)
            if high.margin.interval.low - low.margin.interval.high > 0.001:
                found.append((factor, low, high))
    return sorted(found, key=lambda each: each[1].margin.value - each[2].margin.value)


def margins_answer(result: Protected, margins: Margins) -> Answer:
    gaps = widest_first(margins)
    whole = f"The book's margin is {margins.overall:z.1%} of the premium."
    spreads = [
        f"By {factor.factor}, it runs from {low.margin.value:z.1%} ({low.label}) to "
        f"{high.margin.value:z.1%} ({high.label})."
        for factor, low, high in margin_spreads(result)[:2]
    ]
    if not gaps:
        lead = "No two groups are large enough to compare on margin."
        return Answer("neutral", lead, " ".join([whole, *spreads]))
    rest = [_steps_sentence(result, gaps[0]), *(_gap_sentence(result, x) for x in gaps[1:3])]
    return Answer(
        "caution" if any(each.beyond_gap_threshold for each in gaps) else "neutral",
        _gap_sentence(result, gaps[0]),
        " ".join(filter(None, [*rest, whole, *spreads])),
    )


def uncosted_sentence(margins: Margins) -> str:
    rows = wording.counted(margins.rows_without_cost, "row")
    return f"The margins leave out {rows} with no expected cost." * bool(margins.rows_without_cost)


def _ends(figure: Figure) -> tuple[float, ...]:
    return figure.value, *figure.interval


def _with_limits(title: str, kind: str) -> dict[str, str]:
    return dict.fromkeys((title, f"{title} low", f"{title} high"), kind)


def margin_exhibits(result: Protected, margins: Margins) -> Iterator[Exhibit]:
    group, unit = {"Group": TEXT, "Rows": "count"}, group_words.exposure_unit(result.provenance)
    rates = dict.fromkeys(("Premium rate", "Expected cost rate"), "amount")
    yield exhibit(
        "Margin of each group",
        group | rates | _with_limits("Margin", "ratio"),
        [
            (name(result, x.label), x.n, x.premium_rate, x.cost_rate, *_ends(x.margin))
            for x in margins.groups
        ],
        f"Rates are per {unit}. The margin is a share of the premium.",
    )
    both = 2 if result.options.has_chances else 1
    kinds = group | _with_limits("Margin gap", "amount") | _with_limits("Ratio", "ratio")
    yield exhibit(
        "Margin against the reference",
        kinds | (_with_limits("Undiluted", "ratio") if both > 1 else {}),
        [
            (
                *(name(result, x.label), x.n, *_ends(x.difference)),
                *(end for each in (x.ratio, x.undiluted_ratio)[:both] for end in _ends(each)),
            )
            for x in margins.gaps
        ],
        f"The gap is in money per {unit}. The ratio is of the premium for one unit of expected "
        f"cost. {against_note(result)}",
    )
    chances = " It regresses on the probabilities, so the gaps are undiluted." * (both > 1)
    yield exhibit(
        "Premium gap as each control is added",
        group | {"Control": TEXT} | _with_limits("Gap", "amount"),
        [
            (name(result, x.label), x.n, step_name(step.control), *_ends(step.gap))
            for x in margins.gaps
            for step in x.steps
        ],
        f"In money per {unit}. Each line keeps the controls above it.{chances} A control that "
        "explains a gap does not justify it.",
    )
    yield exhibit(
        "Margin by level",
        {"Factor": TEXT, "Level": TEXT, "Rows": "count"} | _with_limits("Margin", "ratio"),
        [(f.factor, x.label, x.n, *_ends(x.margin)) for f in result.levels for x in f.levels],
        "As a share of the premium. Intervals are corrected across each factor's levels.",
    )


def _groups_as_levels(result: Protected) -> FactorLevels:
    totals = [
        (x.exposure, x.exposure * x.premium_rate, x.exposure * x.claim_rate) for x in result.groups
    ]
    whole = [math.fsum(each) for each in zip(*totals, strict=True)]
    levels = (
        LevelTotals.of(name(result, x.label), (x.n, x.policies), own, whole, Figure())
        for x, own in zip(result.groups, totals, strict=True)
    )
    return FactorLevels(wording.listed(result.options.subjects), tuple(levels))


def levels_exhibit(result: Protected) -> Exhibit:
    losses = "Losses" if result.has_claims else "Expected cost"
    kinds = {"Factor": TEXT, "Level": TEXT, "Rows": "count"}
    kinds |= dict.fromkeys(("Exposure", "Premium", losses), "amount")
    kinds |= dict.fromkeys(("Loss ratio", "Premium relativity", "Loss relativity"), "ratio")
    cells = [
        (
            *(factor.factor, x.label, x.n, x.exposure, x.premium, x.claims),
            *(x.loss_ratio, x.premium_relativity, x.loss_relativity),
        )
        for factor in (_groups_as_levels(result), *result.levels)
        for x in factor.levels
    ]
    cap = result.settings.cap
    note = (
        "Premium is as charged, and losses are neither developed nor trended"
        + ("" if cap is None else f", but capped at {cap:,.15g} a row")
        + ". A relativity is a level's rate over the whole book's, with no allowance for the "
        "other factors."
    )
    return exhibit("Premium, losses and relativities by level", kinds, cells, note)


def levels_answer(result: Protected) -> Answer:
    spans = [
        (max(each), min(each), factor.factor)
        for factor in result.levels
        if (each := [x.premium_relativity for x in factor.levels if x.premium_relativity > 0])
    ]
    detail = "These are plain totals, not tests: a small level's loss ratio is mostly luck."
    if not spans:
        return Answer("neutral", "Choose rating factors to see their levels too.", detail)
    high, low, factor = max(spans, key=lambda each: each[0] / each[1])
    lead = f"Premiums vary most by {factor}: from {low:.2f} to {high:.2f} times the book's rate."
    return Answer("neutral", lead, detail)
