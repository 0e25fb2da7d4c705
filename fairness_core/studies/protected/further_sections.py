"""The sections on undiluted gaps, margins, levels and the search for alternatives."""

from functools import partial

from fairness_core.exhibits import group_words
from fairness_core.exhibits.sections import Chart, Section, chart
from fairness_core.inference.disparities import Figure
from fairness_core.studies.protected import chance_words, charts, margin_words, words
from fairness_core.studies.protected.levels import FactorLevels
from fairness_core.studies.protected.margins import MarginGap
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search import words as search_words
from fairness_core.studies.protected.search.chart import frontier_chart

_MOST_CHARTS, _MOST_LEVELS = 2, 30
_LEAST_SEPARATION = 0.1  # under it, an undiluted interval is so wide that it flattens the others


def _undiluted_chart(result: Protected, measure: str, title: str, x_title: str) -> Chart:
    faint = {each.label for each in result.groups if each.separation < _LEAST_SEPARATION}
    shown = [each for each in result.undiluted if each.label not in faint]
    shown = shown if len(shown) > 1 else [*result.undiluted]
    note = "Groups that the probabilities barely pick out are in the table only."
    series = {
        "Weighted": [chance_words.figure_of(each.weighted, measure) for each in shown],
        "Undiluted": [chance_words.figure_of(each, measure) for each in shown],
    }
    labels = [words.name(result, each.label) for each in shown]
    note *= len(shown) < len(result.undiluted)
    return Chart(
        title,
        partial(charts.dot_chart, labels, series, x_title, neutral=1.0, tick_format=".2f"),
        note,
    )


def undiluted(result: Protected) -> Section:
    against = f"÷ that of {words.name(result, result.reference)}"
    drawn = [
        ("premium_ratio", "Price, weighted and undiluted", f"Premium rate {against}"),
        ("risk_ratio", "Risk, weighted and undiluted", f"Claims rate {against}"),
        ("actual_to_expected", "A/E, weighted and undiluted", "Claims ÷ premium (A/E)"),
    ]
    return Section(
        "Undiluted gaps",
        chance_words.undiluted_answer(result),
        remarks=chance_words.WHEN_BETWEEN,
        charts=[_undiluted_chart(result, *each) for each in drawn if result.undiluted],
        tables=(
            chance_words.undiluted_exhibit(result),
            chance_words.separation_exhibit(result),
            chance_words.match_exhibit(result),
        ),
    )


def _steps_chart(result: Protected, gap: MarginGap) -> Chart:
    unit = group_words.exposure_unit(result.provenance)
    return chart(
        f"The gap of {words.name(result, gap.label)} as controls are added",
        charts.dot_chart,
        [margin_words.step_name(step.control) for step in gap.steps],
        {"Gap": [step.gap for step in gap.steps]},
        f"Premium gap per {unit}",
    )


def _margin_chart(title: str, margins: dict[str, Figure], overall: float) -> Chart:
    return chart(
        f"Margin by {title}",
        charts.dot_chart,
        [*margins],
        {"Margin": [*margins.values()]},
        "Share of premium (line: the book)",
        neutral=overall,
        tick_format=".1~%",
    )


def margins(result: Protected) -> Section:
    found = result.margins
    assert found
    groups = {words.name(result, each.label): each.margin for each in found.groups}
    shown = [_margin_chart("group", groups, found.overall)]
    shown += [_steps_chart(result, gap) for gap in margin_words.widest_first(found)[:1]]
    spread = (x for x, *_ in margin_words.margin_spreads(result) if len(x.levels) <= _MOST_LEVELS)
    shown += [
        _margin_chart(each.factor, {x.label: x.margin for x in each.levels}, found.overall)
        for each in [*spread][:_MOST_CHARTS]
    ]
    return Section(
        "Margins",
        margin_words.margins_answer(result, found),
        remarks=(margin_words.COST_IS_TRUE, margin_words.uncosted_sentence(found)),
        charts=shown,
        tables=[*margin_words.margin_exhibits(result, found)],
    )


def _relativity_chart(factor: FactorLevels) -> Chart:
    series = {
        "Premium": [Figure(each.premium_relativity) for each in factor.levels],
        "Losses": [Figure(each.loss_relativity) for each in factor.levels],
    }
    labels, titles = [each.label for each in factor.levels], (factor.factor, "Relativity")
    return chart(
        f"Relativities by {factor.factor}", charts.bars_chart, labels, series, titles, ".2f"
    )


def levels(result: Protected) -> Section:
    def spread(factor: FactorLevels) -> float:
        return sum(each.exposure * abs(each.premium_relativity - 1) for each in factor.levels)

    drawable = [each for each in result.levels if 1 < len(each.levels) <= _MOST_LEVELS]
    return Section(
        "By level",
        margin_words.levels_answer(result),
        charts=[*map(_relativity_chart, sorted(drawable, key=spread)[::-1][:_MOST_CHARTS])],
        tables=(margin_words.levels_exhibit(result),),
    )


def search(result: Protected) -> Section:
    title, answer = "Search for alternatives", search_words.search_answer(result)
    if (found := result.search) is None:
        return Section(title, answer)
    group, reference = (words.name(result, each) for each in (found.group, result.reference))
    shown = chart(
        "Disparity against accuracy",
        frontier_chart,
        found,
        f"How much more {group} pays than {reference}",
        note="Better is nearer a gap of zero, and higher. A candidate keeps its accuracy when its "
        "whole bar is above the dashed line.",
    )
    return Section(
        title,
        answer,
        remarks=search_words.search_remarks(result, found),
        charts=(shown,),
        tables=(
            search_words.candidates_exhibit(result, found),
            search_words.impact_exhibit(result, found),
        ),
    )
