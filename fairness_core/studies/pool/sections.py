"""The risk-sharing pool written up."""

from dataclasses import replace

from fairness_core.exhibits.basis_words import basis_sentence, capped_opening
from fairness_core.exhibits.sections import Section, chart
from fairness_core.studies.compare.words import (
    REBALANCE,
    adjustment_sentence,
    risk_premium_sentence,
)
from fairness_core.studies.pool import charts, words
from fairness_core.studies.pool.results import Pool


def sections(result: Pool) -> list[Section]:
    warnings, adjustment = words.warnings(result), adjustment_sentence(result.settings)
    remedies = {words.level_warning(result): REBALANCE}
    plain = risk_premium_sentence([result.challenger] * result.challenger_is_risk_premium)
    basis = basis_sentence(result.provenance, result.settings, words.MONEY)
    adverse = words.adverse_answer(result)
    return [
        Section(
            "Risk-sharing pool",
            words.ceding_answer(result),
            warnings,
            [words.terms_sentence(result), adjustment, plain, basis],
            [chart("Profit by share ceded", charts.ceding, result)],
            [words.ceding_table(result)],
            remedies=remedies,
        ),
        Section(
            "Adverse selection",
            replace(adverse, sentence=capped_opening(result.settings, adverse.sentence)),
            warnings,
            [adjustment, plain, basis],
            [chart("Surplus by share lost", charts.adverse_selection, result)],
            [words.adverse_table(result)],
            remedies=remedies,
        ),
    ]
