"""Each model's errors on its training, validation and test rows, written up."""

import math

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.exhibits.group_words import exposure_unit
from fairness_core.exhibits.sections import Section, chart
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.fit.charts import rows_figure
from fairness_core.studies.fit.results import Challenger, Fit
from fairness_core.studies.fit.words import reference_words

_WORST_SHOWN = -0.1
_MARKERS: dict[str, dict[str, object]] = {
    "training": {"color": theme.NEUTRAL, "symbol": "circle-open", "line_width": 2},
    "validation": {"color": theme.SERIES[1], "symbol": "diamond"},
    "test": {"color": theme.ACCENT, "symbol": "circle"},
}


def _saved(fit: Fit, model: Challenger, stage: str) -> float:
    reference = fit.stages[stage].reference.deviance
    return 1 - model.errors[stage].deviance / reference if reference > 0 else math.nan


def stages_chart(fit: Fit) -> go.Figure:
    """A model far worse than the rest is left to the table, so that it does not flatten them."""
    edge = min(_WORST_SHOWN, -3 * abs(_saved(fit, fit.ranked[0], "test")))
    models = [each for each in fit.ranked if not _saved(fit, each, "test") < edge]
    title = f"Deviance saved, against {reference_words(fit)}"
    figure = rows_figure([each.name for each in models], title)
    for stage in fit.stages:
        figure.add_scatter(
            x=[_saved(fit, each, stage) for each in models],
            y=list(range(len(models))),
            mode="markers",
            name=f"{stage.capitalize()} rows",
            marker=_MARKERS[stage] | {"size": 12},
            hovertemplate="%{x:+.2%}",
        )
    figure.add_vline(0, line=theme.GUIDE)
    return figure.update_xaxes(tickformat="+.2~%")


def _tables(fit: Fit) -> list[Exhibit]:
    headings = [stage.capitalize() for stage in fit.stages]
    errors = {f"({fit.reference})": [each.reference for each in fit.stages.values()]}
    errors |= {each.name: [each.errors[stage] for stage in fit.stages] for each in fit.ranked}
    saved = {m.name: [100 * _saved(fit, m, stage) for stage in fit.stages] for m in fit.ranked}
    kinds = {"Model": TEXT} | dict.fromkeys(headings, "ratio")
    kinds |= {f"Saved, {stage} (%)": "statistic" for stage in fit.stages}
    deviances = (
        (name, *(each.deviance for each in found), *saved.get(name, [math.nan] * len(found)))
        for name, found in errors.items()
    )
    squares = [
        (name, *(each.mse for each in found))
        for name, found in errors.items()
        if any(math.isfinite(each.mse) for each in found)
    ]
    rows = wording.listed([f"{each.rows:,} {stage}" for stage, each in fit.stages.items()])
    note = f"On {rows} rows."
    if fit.options.validation != "holdout":
        note += " A row that several fits learn from gets the mean of their errors."
    large = (
        f"Of claims per {exposure_unit(fit.provenance)}. A few large claims make most of it, so "
        "compare within a column."
    )
    names = {"Model": TEXT} | dict.fromkeys(headings, "amount")
    return [
        exhibit("Deviance in and out of sample", kinds, deviances, note),
        exhibit("Mean squared error in and out of sample", names, squares, large),
    ]


def stages_section(fit: Fit) -> Section:
    said = "A model that saves much more on its training rows than on the test rows has learned "
    said += "chance. Only the test rows measure how well it prices."
    if fit.options.validation != "k-fold":
        said += " The sets hold different claims, so chance moves the gap between them too."
    return Section(
        "Training and test",
        remarks=[said],
        charts=[chart("Deviance saved in and out of sample", stages_chart, fit)],
        tables=_tables(fit),
    )
