"""The ranking of challengers, and what each shows of itself."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.studies.fit.results import Challenger

_HEIGHT = 330
_MOST_BARS = 40
_WORST_SHOWN = -0.1
_VERDICTS = {
    "better": ("Better", theme.ACCENT, "triangle-right"),
    "no_evidence": ("Within chance", theme.NEUTRAL, "circle"),
    "worse": ("Worse", theme.SERIES[1], "triangle-left"),
}


def rows_figure(labels: Sequence[str], x_title: str) -> go.Figure:
    """A row for each label, from the top down."""
    figure = theme.new_figure(x_title, height=130 + 26 * len(labels))
    ticks = theme.label_ticks(labels)
    ticks["ticktext"] = [theme.short(labels[place], 36) for place in ticks["tickvals"]]
    ticks["range"].reverse()
    return figure.update_yaxes(ticks, showgrid=False).update_xaxes(showgrid=True)


def ranking_chart(models: Sequence[Challenger], reference: str) -> go.Figure:
    """A model far worse than the rest sits at the edge, so that it does not flatten them."""
    gains = [each.gain for each in models if each.gain]
    figure = rows_figure(
        [each.name for each in models], f"Out-of-sample deviance saved, against {reference}"
    )
    edge = min(_WORST_SHOWN, -3 * abs(gains[0].share))
    for verdict, (name, colour, symbol) in _VERDICTS.items():
        rows = [(place, gain) for place, gain in enumerate(gains) if gain.verdict == verdict]
        shown = [gain.share >= edge for _, gain in rows]
        reach = [(g.interval[1] - g.share) * s for (_, g), s in zip(rows, shown, strict=True)]
        figure.add_scatter(
            x=[max(gain.share, edge) for _, gain in rows],
            y=[place for place, _ in rows],
            mode="markers+text",
            name=name,
            text=[
                "" if inside else f" off the scale: {wording.percent(gain.share)}"
                for (_, gain), inside in zip(rows, shown, strict=True)
            ],
            textposition="middle right",
            marker={"color": colour, "symbol": symbol, "size": 12},
            error_x={"array": reach, "width": 0, "thickness": 2},
            hoverinfo="text",
            hovertext=[f"{models[place].name}: {gain.share:+.2%}" for place, gain in rows],
        )
    figure.add_vline(0, line=theme.GUIDE)
    return figure.update_xaxes(tickformat="+.2~%").update_layout(showlegend=True)


def _labels(table: pd.DataFrame) -> list[str]:
    pairs = zip(table["factor"], table["level"], strict=True)
    return [f"{factor} = {level}" if level else f"{factor}, per unit" for factor, level in pairs]


def coefficient_chart(table: pd.DataFrame) -> go.Figure:
    """With 95% intervals, if there are errors. Of very many, those furthest from no effect."""
    table = table.iloc[1:]
    has_errors = bool(table["standard_error"].notna().any())
    strength = (table["coefficient"] / (table["standard_error"] if has_errors else 1)).abs()
    table = table.loc[strength.nlargest(_MOST_BARS).index].sort_index()
    centre, reach = table["coefficient"].to_numpy(), 1.96 * table["standard_error"].to_numpy()
    points = np.array([centre - reach, centre, centre + reach])
    if multiplies := "relativity" in table:
        points = np.exp(np.clip(points, -7, 7))
    title = "Relativity" if multiplies else "Added to the premium rate"
    figure = rows_figure(_labels(table), title + ", with 95% interval" * has_errors)
    bars = {"array": points[2] - points[1], "arrayminus": points[1] - points[0], "width": 0}
    figure.add_scatter(
        x=points[1],
        y=np.arange(len(table)),
        mode="markers",
        marker={"color": theme.ACCENT, "size": 9},
        error_x=bars if has_errors else None,
        hovertemplate="%{x:.4~r}<extra></extra>",
    )
    return figure.add_vline(int(multiplies), line=theme.GUIDE)


def bar_chart(labels: Sequence[str], values: pd.Series, x_title: str, form: str) -> go.Figure:
    """Of very many, the largest."""
    places = np.sort(np.argsort(-np.abs(values.to_numpy()), kind="stable")[:_MOST_BARS])
    figure = rows_figure([labels[place] for place in places], x_title)
    figure.add_bar(
        x=values.iloc[places],
        y=np.arange(len(places)),
        orientation="h",
        marker_color=theme.ACCENT,
        hovertemplate=f"%{{x:{form}}}<extra></extra>",
    )
    return figure.update_xaxes(tickformat=form)


def relativities_chart(table: pd.DataFrame) -> go.Figure:
    return bar_chart(_labels(table), table["relativity"] - 1, "Change in the premium", "+.1~%")


def curve_chart(table: pd.DataFrame, series: dict[str, str], y_title: str) -> go.Figure:
    """Columns against the table's first, with the chosen row ringed on the last of them."""
    setting = str(table.columns[0])
    figure = theme.new_figure(setting.replace("_", " ").capitalize(), y_title, height=_HEIGHT)
    for place, (column, name) in enumerate(series.items(), 1):
        last = place == len(series)
        figure.add_scatter(
            x=table[setting],
            y=table[column],
            name=name,
            mode="lines+markers" if len(table) < 50 else "lines",
            line={"color": theme.ACCENT} if last else theme.GUIDE,
        )
    chosen = table[table["chosen"]]
    figure.add_scatter(
        x=chosen[setting],
        y=chosen[list(series)[-1]],
        name="Chosen",
        mode="markers",
        marker={"symbol": "circle-open", "size": 16, "color": theme.SERIES[1], "line_width": 2.5},
    )
    if setting in ("penalty", "weight_decay"):
        return figure.update_xaxes(type="log", dtick=1, tickformat="~g")
    return figure.update_xaxes(dtick=1 if len(table) < 15 else None)


def path_chart(table: pd.DataFrame) -> go.Figure:
    figure = theme.new_figure("Factor added", "AIC", height=_HEIGHT)
    figure.add_scatter(y=table["aic"], mode="lines+markers", line_color=theme.ACCENT, name="AIC")
    figure.update_yaxes(tickformat=",.0f")
    return figure.update_xaxes(theme.label_ticks(list(table["added"])))


def tree_chart(table: pd.DataFrame) -> go.Figure:
    """A box's height is its share of the exposure, and its shade its claim rate."""
    figure = theme.new_figure(height=560)
    depth = table["rate"] / table["rate"].abs().max()
    figure.add_icicle(
        ids=table["node"].astype(str),
        parents=["" if parent < 0 else str(parent) for parent in table["parent"]],
        labels=list(map(theme.safe, table["rule"])),
        values=table["exposure"] * ~table["node"].isin(table["parent"]),
        text=[f"claim rate {wording.amount(rate)}" for rate in table["rate"]],
        hoverinfo="label+text",
        sort=False,
        marker={"colors": depth, "colorscale": ["#E3F1EF", theme.ACCENT]},
        textfont={"color": "#10201E"},
        root_color="#E3F1EF",
    )
    return figure


def effect_chart(table: pd.DataFrame) -> go.Figure:
    """One factor's curve, with its 95% band."""
    name = table["factor"].iloc[0]
    figure = theme.new_figure(name, "Relativity", height=_HEIGHT - 50)
    reach = np.exp(np.minimum(1.96 * table["standard_error"], 5))
    for bound, fill in (
        (table["relativity"] / reach, None),
        (table["relativity"] * reach, "tonexty"),
    ):
        figure.add_scatter(
            x=table["value"],
            y=bound,
            mode="lines",
            line_width=0,
            fill=fill,
            fillcolor=theme.FAINT,
            hoverinfo="skip",
        )
    figure.add_scatter(
        x=table["value"], y=table["relativity"], mode="lines", line_color=theme.ACCENT, name=""
    )
    return figure.add_hline(1, line=theme.GUIDE).update_layout(showlegend=False)


def learning_chart(table: pd.DataFrame) -> go.Figure:
    """The two sets hold different claims, so each curve starts from its own first loss."""
    series = {"training": "Training rows", "validation": "Held-out rows"}
    changes = {name: table[name] - table[name].iloc[0] for name in series}
    return curve_chart(table.assign(**changes), series, "Change in loss (lower is better)")


def components_chart(table: pd.DataFrame) -> go.Figure:
    table, figure = table.iloc[1:], theme.new_figure("Component", "Coefficient", height=_HEIGHT)
    figure.add_bar(
        x=table["component"].astype(int),
        y=table["coefficient"],
        marker_color=theme.ACCENT,
        hovertemplate="%{y:.3~r}<extra></extra>",
    )
    if table["standard_error"].notna().any():
        bars = {"array": 1.96 * table["standard_error"], "width": 0, "color": theme.NEUTRAL}
        figure.update_traces(error_y=bars).update_yaxes(title="Coefficient, with 95% interval")
    return figure.update_xaxes(dtick=1 if len(table) < 15 else None)


def _scree_chart(table: pd.DataFrame) -> go.Figure:
    series = {"share": "Each", "cumulative": "Cumulative"}
    return curve_chart(table, series, "Share of the factors' variance").update_yaxes(
        tickformat=".0%"
    )


# The chart for each kind of table that describes a model.
BY_TABLE: dict[str, Callable[[pd.DataFrame], go.Figure]] = {
    **dict.fromkeys(("coefficients", "frequency", "severity"), coefficient_chart),
    "relativities": relativities_chart,
    "path": path_chart,
    "tree": tree_chart,
    "importance": lambda t: bar_chart(list(t["factor"]), t["share"], "Share of the gain", ".0%"),
    "loadings": lambda t: bar_chart(
        list(t["term"]), t["component_1"], "Weight in the first component", ".2f"
    ),
    "scree": _scree_chart,
    "components": components_chart,
    "cross_validation": lambda t: curve_chart(
        t, {"loss": "Held-out rows"}, "Loss (lower is better)"
    ),
    "learning": learning_chart,
}
