"""A comparison of models written up."""

from fairness_core.exhibits.basis_words import basis_sentence
from fairness_core.exhibits.group_words import exposure_unit
from fairness_core.exhibits.sections import Section, chart
from fairness_core.inference.comparison.dislocation import Dislocation
from fairness_core.studies.compare import charts, dislocation_charts, tables, words
from fairness_core.studies.compare.results import Comparison


def summary(result: Comparison) -> Section:
    others = [part.label for part in result.splits if part.label != result.judged_on]
    note = "A fair group is at 1, give or take its bar. A triangle marks a clear gap."
    balance = words.balance_warning(result)
    return Section(
        "Model comparison",
        words.headline(result),
        [words.large_claims_warning(result.claim_profile), balance],
        [
            words.split_sentence(result),
            words.adjustment_sentence(result.settings),
            words.risk_premium_sentence(result.risk_premiums),
            basis_sentence(result.provenance, result.settings, words.MONEY),
        ],
        [chart("Bias by price group", charts.decile_biases, result, note=note)],
        [tables.scoreboard(result, part) for part in (None, *others)],
        [Section("The scoreboard as numbers", tables=[tables.unrounded_scoreboard(result)])],
        remedies={balance: words.REBALANCE},
    )


def tests_section(result: Comparison) -> Section:
    shown = [table(result) for table in tables.TESTS]
    return Section(
        "Tests between the models", remarks=words.ranking_sentences(result), tables=shown
    )


def curves_section(result: Comparison) -> Section:
    unit = exposure_unit(result.provenance)
    lift = "A better model spreads the claims further apart, and its line follows its markers."
    sag = (
        "A claims curve that sags further ranks risks better. In a well-calibrated model, the "
        "premium curve lies on the claims curve."
    )
    below = (
        "The mean claim of the policies that each model ranks cheapest. A lower curve finds the "
        "good risks better. Expectation dependence tests the gaps between these curves."
    )
    lowest = "Lower is better. A model that is lowest at every threshold wins on every deviance."
    band = "Where the band misses the diagonal, that price level is too high or too low."
    return Section(
        "Curves",
        charts=[
            chart("Lift", charts.lift, result, unit, note=lift),
            chart("Concentration", charts.concentration, result, note=sag),
            chart("Mean claim below each rank", charts.mean_below, result, unit, note=below),
            chart("Murphy, less the current model", charts.murphy, result, unit, note=lowest),
            chart("Murphy", charts.murphy, result, unit, relative=False, note=lowest),
            *(
                chart(f"Reliability: {name}", charts.reliability, result, name, unit, note=band)
                for name in result.names
            ),
        ],
    )


def switch_section(result: Comparison, move: Dislocation) -> Section:
    unit, by = exposure_unit(result.provenance), result.options.by
    ends = "The models disagree most at the two ends. The better one follows the claims."
    details = [
        Section(
            "Double lift",
            charts=[chart("Double lift", charts.double_lift, result, move, unit, note=ends)],
            tables=[tables.double_lift(move)],
        ),
        Section(
            "Premiums before and after",
            charts=[
                chart(
                    "Premium distributions", dislocation_charts.distributions, result, move, unit
                ),
                chart("Premium differences", dislocation_charts.differences, move, unit),
            ],
        ),
    ]
    figures = [chart("Change in premium", dislocation_charts.bands, move)]
    figures += [chart("Change by segment", dislocation_charts.segments, move, by)] * (
        by is not None
    )
    return Section(
        f"A switch to {move.challenger}",
        remarks=[words.dislocation_sentence(move)],
        charts=figures,
        tables=[tables.bands(move), tables.segments(move)],
        details=details,
    )


def sections(result: Comparison) -> list[Section]:
    switches = (switch_section(result, move) for move in result.dislocation)
    return [summary(result), tests_section(result), curves_section(result), *switches]
