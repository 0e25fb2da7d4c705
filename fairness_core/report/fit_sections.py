"""The challengers written up in full: the ranking, then each model's own charts and tables."""

import pandas as pd

from fairness_core import wording
from fairness_core.charts import challengers as charts
from fairness_core.report import fit as words
from fairness_core.report.exhibits import Chart, Section
from fairness_core.report.fit_models import TITLES, model_exhibits, model_sentences
from fairness_core.studies.fit.results import Challenger, Fit

_LOSS = "Loss (lower is better)"


def _charts(kind: str, table: pd.DataFrame) -> list[Chart]:
    if kind == "effects":
        parts = table.groupby("factor", sort=False)
        return [Chart(f"Effect of {name}", charts.effect_chart(part)) for name, part in parts]
    if kind in ("coefficients", "frequency", "severity") and len(table) > 1:
        figure = charts.coefficient_chart(table)
    elif kind == "relativities":
        figure = charts.relativities_chart(table)
    elif kind == "path":
        figure = charts.path_chart(table)
    elif kind == "tree" and len(table) > 1:
        figure = charts.tree_chart(table)
    elif kind == "importance":
        figure = charts.bar_chart(list(table["factor"]), table["share"], "Share of the gain", ".0%")
    elif kind == "loadings":
        title = "Weight in the first component"
        figure = charts.bar_chart(list(table["term"]), table["component_1"], title, ".2f")
    elif kind == "scree":
        series = {"share": "Each", "cumulative": "Cumulative"}
        figure = charts.curve_chart(table, series, "Share of the factors' variance")
        figure.update_yaxes(tickformat=".0%")
    elif kind == "cross_validation":
        figure = charts.curve_chart(table, {"loss": "Held-out rows"}, _LOSS)
    elif kind == "learning":
        figure = charts.learning_chart(table)
    else:
        return []
    return [Chart(TITLES[kind], figure)]


def model_section(fit: Fit, model: Challenger) -> Section:
    return Section(
        f"Challenger: {model.name}",
        tuple(model_sentences(fit, model)),
        tuple(chart for kind, table in model.details.items() for chart in _charts(kind, table)),
        tuple(model_exhibits(model)),
    )


def _summary(fit: Fit) -> Section:
    answer = words.headline(fit)
    sentences = [
        answer.sentence,
        answer.detail,
        f"Factors: {wording.listed(fit.options.factor, 40)}.",
        words.validation_sentence(fit),
        *words.caveats(fit),
        *words.problems(fit),
        *words.samples(fit),
    ]
    if not fit.ranked:
        return Section("Challenger models", tuple(sentences))
    ranking = charts.ranking_chart(fit.ranked, words.reference_words(fit))
    return Section(
        "Challenger models",
        tuple(sentences),
        (Chart("Deviance saved by each challenger", ranking),),
        (words.ranking_exhibit(fit), words.splits_exhibit(fit), words.tariff_exhibit(fit)),
    )


def sections(fit: Fit) -> list[Section]:
    """The first section is the summary."""
    return [_summary(fit), *(model_section(fit, each) for each in fit.ranked)]
