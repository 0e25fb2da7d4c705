"""The factors' distributions and correlations, and the payment classes by factor, written up."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.exhibits.sections import Chart, Section, chart
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.models.challengers.two_part import MIXED
from fairness_core.studies.fit.results import Fit

_CLOSE = 0.7
_MOST_LABELLED = 14
_HEIGHT = 300
_MEASURES = (
    "Two numbers get Pearson's r, from -1 to 1. A number and a category get the correlation ratio, "
    "and two categories Cramér's V, from 0 to 1. Chance alone lifts those two, most where levels "
    "are many and rows few."
)


def _level_ticks(figure: go.Figure, labels: list[str]) -> go.Figure:
    """Left to itself, plotly slants labels the other way and drops the last."""
    short = [label.replace(" to under ", " to <") for label in labels]
    angle = -45 if len(short) * max(map(len, short)) > 45 else 0
    return figure.update_xaxes(theme.label_ticks(short), tickfont_size=12, tickangle=angle)


def distribution_chart(table: pd.DataFrame) -> go.Figure:
    figure = theme.new_figure("", "Share of exposure", height=_HEIGHT)
    figure.add_bar(
        y=table["share_of_exposure"],
        marker_color=theme.ACCENT,
        hovertext=list(map(theme.safe, table["level"])),
        hovertemplate="%{hovertext}: %{y:.1%}<extra></extra>",
    )
    return _level_ticks(figure, list(table["level"])).update_yaxes(tickformat=".0%")


def correlation_chart(table: pd.DataFrame) -> go.Figure:
    """Each pair once, below the diagonal."""
    names = list(dict.fromkeys(table[["factor", "other"]].to_numpy().ravel()))
    cells = np.full((len(names), len(names)), math.nan)
    for one, other, value in zip(
        table["factor"], table["other"], table["correlation"], strict=True
    ):
        column, row = sorted((names.index(one), names.index(other)))
        cells[row, column] = value
    figure = theme.new_figure(height=min(160 + 34 * len(names), 760))
    figure.add_heatmap(
        z=cells[1:, :-1],
        zmin=-1,
        zmax=1,
        colorscale=[theme.SERIES[1], "#F1F3F5", theme.ACCENT],
        texttemplate="%{z:.2f}" if len(names) <= _MOST_LABELLED else "",
        hovertemplate="%{z:.3f}<extra></extra>",
        hoverongaps=False,
        xgap=2,
        ygap=2,
    )
    down = theme.label_ticks(names[1:])
    down["range"].reverse()
    return figure.update_xaxes(theme.label_ticks(names[:-1])).update_yaxes(down, showgrid=False)


def _closest_sentence(pairs: pd.DataFrame) -> str:
    """`pairs` runs from the closest down."""
    first = pairs.iloc[0]
    said = (
        f"The factors that go together most closely are {first['factor']} and {first['other']}, "
        f"at {wording.statistic(first['correlation'])}."
    )
    if not (close := int((pairs["correlation"].abs() >= _CLOSE).sum())):
        return said
    return (
        f"{said} In {wording.counted(close, 'pair')} the size is {_CLOSE} or more. A model cannot "
        "tell such factors' effects well apart, so read their coefficients together."
    )


def _distributions(spreads: pd.DataFrame) -> Section:
    kinds = {"Factor": TEXT, "Level": TEXT, "Rows": "count", "Share of exposure": "percent"}
    return Section(
        "Factors",
        charts=[
            chart(f"Distribution of {name}", distribution_chart, part)
            for name, part in spreads.groupby("factor", sort=False)
        ],
        tables=[exhibit("Distributions of the factors", kinds, spreads.to_numpy())],
        in_appendix=True,
    )


def _correlations(pairs: pd.DataFrame) -> Section:
    ranked = pairs.iloc[np.argsort(-pairs["correlation"].abs().round(9).to_numpy(), kind="stable")]
    kinds = {"Factor": TEXT, "With": TEXT, "Measure": TEXT, "Correlation": "statistic"}
    return Section(
        "Correlations",
        remarks=[_closest_sentence(ranked)],
        charts=[chart("Correlations between the factors", correlation_chart, pairs)]
        * (len(pairs) > 1),
        tables=[exhibit("Pairs of factors, closest first", kinds, ranked.to_numpy(), _MEASURES)],
        in_appendix=True,
    )


def factor_sections(fit: Fit) -> list[Section]:
    spreads, pairs = fit.factors["distributions"], fit.factors["correlations"]
    return [_distributions(spreads), *([_correlations(pairs)] if len(pairs) else [])]


def _class_words(name: str) -> str:
    return "Mixed" if name == MIXED else f"Mostly {name}"


def _by_level(table: pd.DataFrame) -> pd.DataFrame:
    """A column for each class. A count that the privacy screen hid is NaN."""
    levels = pd.MultiIndex.from_frame(table[["factor", "level"]].drop_duplicates())
    wide = table.pivot(index=["factor", "level"], columns="class", values="rows")
    classes = sorted(table["class"].unique(), key=lambda name: name == MIXED)
    return wide.reindex(index=levels, columns=classes).rename(columns=_class_words)


def classes_chart(counts: pd.DataFrame) -> go.Figure:
    figure = theme.new_figure("", "Share among these classes", height=_HEIGHT + 30)
    shares = counts.div(counts.sum(axis=1), axis=0)
    for name in counts:
        figure.add_bar(
            y=shares[name],
            name=theme.short(str(name)),
            hovertext=[wording.counted(int(each), "claim") for each in counts[name]],
            hovertemplate="%{y:.0%}, %{hovertext}",
        )
    figure.update_layout(barmode="stack", legend_traceorder="normal", colorway=theme.SERIES)
    return _level_ticks(figure, list(counts.index)).update_yaxes(tickformat=".0%")


def classes_charts(table: pd.DataFrame) -> list[Chart]:
    """Only of levels with every count, as the others' shares would be wrong."""
    return [
        chart(f"Classes of claim by {name}", classes_chart, part.droplevel("factor"))
        for name, part in _by_level(table).dropna().groupby(level="factor", sort=False)
        if len(part) > 1
    ]


def classes_exhibit(title: str, table: pd.DataFrame) -> Exhibit:
    wide = _by_level(table).reset_index()
    kinds = {"Factor": TEXT, "Level": TEXT} | dict.fromkeys(wide.columns[2:], "count")
    note = "Rows with a claim. A class is the part that makes over 75% of the claim."
    note += " A dash hides a count, so that no small one is given away." * bool(
        wide.isna().any(axis=None)
    )
    return exhibit(title, kinds, wide.to_numpy(), note)
