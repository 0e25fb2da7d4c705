"""The challengers written up: the ranking, then each model's own charts and tables."""

from dataclasses import replace

import pandas as pd

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Chart, Section, chart
from fairness_core.studies.compare.words import large_claims_warning
from fairness_core.studies.fit import charts, words
from fairness_core.studies.fit.factor_sections import classes_charts, factor_sections
from fairness_core.studies.fit.model_words import TITLES, model_exhibits, model_sentences
from fairness_core.studies.fit.results import Challenger, Fit
from fairness_core.studies.fit.stage_sections import stages_section


def _charts(kind: str, table: pd.DataFrame) -> list[Chart]:
    if kind == "effects":
        parts = table.groupby("factor", sort=False)
        return [chart(f"Effect of {name}", charts.effect_chart, part) for name, part in parts]
    if kind == "classes_by_factor":
        return classes_charts(table)
    if kind in ("coefficients", "frequency", "severity", "tree", "components") and len(table) < 2:
        return []
    return [chart(TITLES[kind], charts.BY_TABLE[kind], table)] if kind in charts.BY_TABLE else []


def model_section(fit: Fit, model: Challenger) -> Section:
    lead, *rest = model_sentences(fit, model)
    return Section(
        f"Challenger: {model.name}",
        Answer("neutral", lead),
        remarks=rest,
        charts=[each for kind, table in model.details.items() for each in _charts(kind, table)],
        tables=model_exhibits(model),
    )


def summary(fit: Fit) -> Section:
    opening = Section(
        "Challenger models",
        words.headline(fit),
        [*words.problems(fit), *words.samples(fit), large_claims_warning(fit.claim_profile)],
        [
            f"Factors: {wording.listed(fit.options.factor, 40)}.",
            words.validation_sentence(fit),
            *words.caveats(fit),
        ],
    )
    if not fit.ranked:
        return opening
    tariff, asked = words.tariff_exhibit(fit), bool(fit.options.profile)
    return replace(
        opening,
        charts=[
            chart(
                "Deviance saved by each challenger",
                charts.ranking_chart,
                fit.ranked,
                words.reference_words(fit),
            )
        ],
        tables=[words.ranking_exhibit(fit), *[tariff] * asked],
        details=[
            *[Section("Tariff", tables=[tariff])] * (not asked),
            Section("By split", tables=[words.splits_exhibit(fit)]),
            *([stages_section(fit)] if fit.stages else []),
            *factor_sections(fit),
        ],
    )


def sections(fit: Fit) -> list[Section]:
    first = summary(fit)
    models = (model_section(fit, each) for each in fit.ranked)
    return [replace(first, details=[*first.details, *models])]
