"""Sentences and tables for membership that is a probability: given, or inferred from names."""

import math

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.disparities import Figure
from fairness_core.studies.protected.names.scoring import CLUE_WORDS
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.undiluted import GapEstimates, Undiluted
from fairness_core.studies.protected.words import (
    against_note,
    answer,
    by_price_gap,
    more_or_less,
    name,
    opening,
    quoted,
)

MEASURES = {
    "premium_ratio": "Premium rate ratio",
    "risk_ratio": "Claims rate ratio",
    "actual_to_expected": "A/E",
}
METHOD = (
    "With probabilities, the weighted estimate counts each policy towards a group by its chance "
    "of belonging. The undiluted one regresses premiums and claims on the chances, without an "
    "intercept. It is wider in step with its size, so it adds no evidence, and verdicts rest on "
    "the weighted one. Race is inferred by Bayes' rule from US Census tables (BISG, or BIFSG with "
    "first names).",
)
WHEN_BETWEEN = (
    "The truth lies between the two estimates when both effects point the same way: members pay "
    "more than their neighbours, and everyone pays more where members are common (or both less). "
    "It is near the undiluted estimate if only membership matters, and near the weighted one if "
    "the price follows territory alone. The same goes for claims.",
    "It may lie outside both when those effects pull in opposite directions, or when the "
    "probabilities do not fit these policyholders. The intervals cover neither.",
)
NOT_FOR_PEOPLE = "The result is about groups. It must not be used to price or to label a person."
_WELL_MATCHED = 0.7


def figure_of(estimates: GapEstimates, measure: str) -> Figure:
    return Figure(getattr(estimates, measure), getattr(estimates, f"{measure}_interval"))


def probability_sentence(result: Protected) -> str:
    if not result.options.has_chances:
        return ""
    return (
        "Each policy counts towards a group by its probability, so weighted figures describe "
        "likely members, not known ones, and no evidence is weak comfort. Undiluted figures "
        "estimate the members' own gap, and overshoot where the price follows territory."
    )


def inference_sentence(result: Protected) -> str:
    if (found := result.inference) is None:
        return ""
    matched = [f"{each.matched:.1%} of {CLUE_WORDS[each.clue]}s" for each in found.clues]
    unscored = (
        f" The {wording.percent(found.unscored)} that match nothing form the group (missing)."
        if found.unscored
        else ""
    )
    fallback = " The other rows rest on what is known of them." * (
        found.fully_matched + found.unscored < 1 - 1e-12
    )
    return (
        f"Race is inferred by {found.method}: {wording.listed(matched)} are in the tables."
        f"{fallback}{unscored} {NOT_FOR_PEOPLE}"
    )


def match_warning(result: Protected) -> str:
    clues = result.inference.clues if result.inference else ()
    poor = [f"{x.matched:.0%} of {CLUE_WORDS[x.clue]}s" for x in clues if x.matched < _WELL_MATCHED]
    return (
        f"Only {wording.listed(poor)} are in the tables, which cover the United States. Check the "
        "columns before relying on the inferred groups."
        if poor
        else ""
    )


def _range(figure: Figure) -> str:
    return " to ".join(
        f"{end - 1:+z.0%}" if abs(end - 1) >= 0.1 else f"{end - 1:+z.1%}" for end in figure.interval
    )


def _sentence(result: Protected, each: Undiluted) -> str:
    who, linear = opening(result, each.label), figure_of(each, "premium_ratio")
    if not (math.isfinite(sum(linear.interval)) and math.isfinite(each.weighted.premium_ratio)):
        return f"{who} has no undiluted estimate: it is too small, or too hard to tell apart."
    other, weighted = quoted(result, result.reference), more_or_less(each.weighted.premium_ratio)
    if not linear.side(1):
        return f"{who} is not shown to pay more or less than {other} ({_range(linear)} undiluted)."
    return (
        f"{who} pays {more_or_less(linear.value)} than {other} undiluted ({_range(linear)}), and "
        f"{weighted} when weighted."
    )


def undiluted_answer(result: Protected) -> Answer:
    known = {each.label: each for each in result.undiluted}
    ranked = [known[each.label] for each in by_price_gap(result) if each.label in known]
    if not ranked:
        return Answer("neutral", "There is no undiluted estimate to show.")
    return answer("neutral", [_sentence(result, each) for each in ranked])


def undiluted_exhibit(result: Protected) -> Exhibit:
    kinds = {"Group": TEXT, "Rows": "count", "Measure": TEXT}
    for title in ("Weighted", "Undiluted"):
        kinds |= dict.fromkeys((title, f"{title} low", f"{title} high"), "ratio")
    cells = []
    for measure, title in MEASURES.items():
        for each in result.undiluted:
            if each.label != result.reference or measure == "actual_to_expected":
                figures = (figure_of(x, measure) for x in (each.weighted, each))
                ends = (x for figure in figures for x in (figure.value, *figure.interval))
                cells.append((name(result, each.label), each.n, title, *ends))
    note = f"{against_note(result)} A/E is each group's own. A dash is more than the data can tell."
    return exhibit("Weighted and undiluted estimates", kinds, cells, note)


def separation_exhibit(result: Protected) -> Exhibit:
    cells = [(name(result, each.label), each.n, each.separation) for each in result.groups]
    note = "About this share of a gap between a group and the rest survives weighting."
    kinds = {"Group": TEXT, "Rows": "count", "Separation": "percent"}
    return exhibit("How well the probabilities separate each group", kinds, cells, note)


def match_exhibit(result: Protected) -> Exhibit:
    clues = result.inference.clues if result.inference else ()
    cells = [(wording.capitalised(CLUE_WORDS[x.clue]), x.matched, x.table) for x in clues]
    kinds = {"Input": TEXT, "Rows matched": "percent", "Table": TEXT}
    return exhibit("Names and ZIP codes found in the tables", kinds, cells, NOT_FOR_PEOPLE)
