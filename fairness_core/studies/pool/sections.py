"""The risk-sharing pool written up."""

from fairness_core.exhibits.sections import Section, chart
from fairness_core.studies.compare.words import REBALANCE, adjustment_sentence
from fairness_core.studies.pool import charts, words
from fairness_core.studies.pool.results import Pool


def sections(result: Pool) -> list[Section]:
    warnings, adjustment = words.warnings(result), adjustment_sentence(result.settings)
    remedies = {words.level_warning(result): REBALANCE}
    return [
        Section(
            "Risk-sharing pool",
            words.ceding_answer(result),
            warnings,
            [words.terms_sentence(result), adjustment],
            [chart("Profit by share ceded", charts.ceding, result)],
            [words.ceding_table(result)],
            remedies=remedies,
        ),
        Section(
            "Adverse selection",
            words.adverse_answer(result),
            warnings,
            [adjustment],
            [chart("Surplus by share lost", charts.adverse_selection, result)],
            [words.adverse_table(result)],
            remedies=remedies,
        ),
    ]
