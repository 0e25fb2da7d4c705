"""The risk-sharing pool written up in full, with its charts."""

from fairness_core.charts import pool as charts
from fairness_core.report import pool as words
from fairness_core.report.compare import adjustment_sentence
from fairness_core.report.exhibits import Chart, Section
from fairness_core.studies.pool import Pool


def sections(result: Pool) -> list[Section]:
    """The first section is the summary."""
    ceding, adverse = words.ceding_answer(result), words.adverse_answer(result)
    summary = [
        ceding.sentence,
        ceding.detail,
        words.terms_sentence(result),
        adjustment_sentence(result.settings),
        *words.warnings(result),
    ]
    return [
        Section(
            "Risk-sharing pool",
            tuple(filter(None, summary)),
            (Chart("Profit by share ceded", charts.ceding(result)),),
            (words.ceding_table(result),),
        ),
        Section(
            "Adverse selection",
            tuple(filter(None, (adverse.sentence, adverse.detail, *words.METHOD))),
            (Chart("Surplus by share lost", charts.adverse_selection(result)),),
            (words.adverse_table(result),),
        ),
    ]
