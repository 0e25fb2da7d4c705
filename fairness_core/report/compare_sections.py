"""A comparison of models written up in full, with its charts."""

from fairness_core.charts import compare as charts
from fairness_core.charts import dislocation
from fairness_core.inference.comparison.dislocation import Dislocation
from fairness_core.report import compare as words
from fairness_core.report import compare_tables as tables
from fairness_core.report.exhibits import Chart, Section
from fairness_core.report.groups import exposure_unit
from fairness_core.studies.compare import Comparison


def _summary(result: Comparison) -> Section:
    answer = words.headline(result)
    sentences = [
        answer.sentence,
        answer.detail,
        words.basis_sentence(result),
        words.adjustment_sentence(result.settings),
        words.large_claims_warning(result.claim_profile, result.settings),
        words.balance_warning(result),
    ]
    others = [part.label for part in result.splits if part.label != result.judged_on]
    return Section(
        "Model comparison",
        tuple(filter(None, sentences)),
        (Chart("Bias by price group", charts.decile_biases(result)),),
        tuple(tables.scoreboard(result, part) for part in (None, *others)),
    )


def _tests(result: Comparison, unit: str) -> Section:
    return Section(
        "Tests between the models",
        tuple(filter(None, (*words.ranking_sentences(result), *words.METHOD))),
        (
            Chart("Lift", charts.lift(result, unit)),
            Chart("Concentration and Lorenz curves", charts.concentration(result)),
            Chart("Murphy diagram", charts.murphy(result, unit)),
            *(
                Chart(f"Reliability: {n}", charts.reliability(result, n, unit))
                for n in result.names
            ),
        ),
        tuple(table(result) for table in tables.TESTS),
    )


def _switch(result: Comparison, move: Dislocation, unit: str) -> Section:
    figures = [
        Chart("Change in premium", dislocation.bands(move)),
        Chart("Premium distributions", dislocation.distributions(result, move, unit)),
        Chart("Premium differences", dislocation.differences(move, unit)),
        Chart("Double lift", charts.double_lift(result, move, unit)),
    ]
    exhibits = [tables.bands(move), tables.double_lift(move)]
    if result.options.by is not None:
        figures.append(Chart("Change by segment", dislocation.segments(move, result.options.by)))
        exhibits.append(tables.segments(move))
    sentences = (words.dislocation_sentence(move),)
    return Section(f"A switch to {move.challenger}", sentences, tuple(figures), tuple(exhibits))


def sections(result: Comparison) -> list[Section]:
    """The first section is the summary."""
    unit = exposure_unit(result.provenance)
    switches = (_switch(result, move, unit) for move in result.dislocation)
    return [_summary(result), _tests(result, unit), *switches]
