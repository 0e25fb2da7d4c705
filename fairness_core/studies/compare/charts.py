"""Charts of rival models. A model keeps its colour, marker and dash on all of them."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from fairness_core.exhibits.charts import theme
from fairness_core.inference.comparison.curves import SHARES
from fairness_core.inference.comparison.dislocation import Dislocation
from fairness_core.studies.compare.results import Comparison

_DASHES = ("solid", "dash", "dashdot", "longdash")
_GUIDE = {"color": theme.NEUTRAL, "width": 1.5, "dash": "dot"}


def colour(place: int) -> str:
    return theme.SERIES[place % len(theme.SERIES)]


def add_model(
    figure: go.Figure, result: Comparison, name: str, x: ArrayLike, y: ArrayLike, /, **style: Any
) -> None:
    place = result.names.index(name)
    own = {
        "name": theme.short(name, 40),
        "mode": "lines",
        "line": {"color": colour(place), "width": 2.5, "dash": _DASHES[place % len(_DASHES)]},
        "marker": {"color": colour(place), "size": 9, "symbol": theme.SYMBOLS[place % 6]},
    }
    figure.add_scatter(x=x, y=y, **(own | style))


def add_band(figure: go.Figure, x: ArrayLike, limits: ArrayLike, name: str) -> None:
    """Points without a finite interval are left out of the band."""
    ends = np.asarray(limits, np.float64).reshape(-1, 2)
    known = np.isfinite(ends).all(axis=1)
    places = np.asarray(x)[known]
    figure.add_scatter(
        x=np.concatenate([places, places[::-1]]),
        y=np.concatenate([ends[known, 0], ends[known, 1][::-1]]),
        fill="toself",
        fillcolor=theme.FAINT,
        mode="none",
        name=name,
        hoverinfo="skip",
    )


def decile_biases(result: Comparison) -> go.Figure:
    """Each model's own price groups, with their corrected intervals."""
    figure = theme.new_figure("Each model's price groups, cheapest first", "Claims ÷ premium (A/E)")
    count = len(result.names)
    for place, (name, judged) in enumerate(zip(result.names, result.deciles, strict=True)):
        ratios = np.array([row.actual_to_expected for row in judged.groups])
        limits = np.array([row.interval(scale="actual_to_expected") for row in judged.groups])
        reach = np.where(np.isfinite(limits), np.minimum(abs(limits - ratios[:, None]), 2), np.nan)
        x = np.arange(len(ratios)) + 0.6 * ((place + 0.5) / count - 0.5)
        bars = {"array": reach[:, 1], "arrayminus": reach[:, 0], "width": 0, "color": colour(place)}
        marks = [{"overpays": "▼", "underpays": "▲"}.get(r.verdict, "") for r in judged.groups]
        style: dict[str, Any] = {
            "mode": "markers+text",
            "text": marks,
            "textposition": "middle left",
        }
        style["textfont"] = {"size": 20, "color": colour(place)}
        add_model(figure, result, name, x, ratios, error_y=bars, hoverinfo="y+name", **style)
    labels = max(([row.label for row in each.groups] for each in result.deciles), key=len)
    figure.update_xaxes(**theme.label_ticks(labels))
    for y, words in ((1, "▲ pays less than it costs"), (0, "▼ pays more than it costs")):
        figure.add_annotation(
            text=words, x=0, y=y, xref="paper", yref="paper", xanchor="left", showarrow=False
        )
    return figure.add_hline(1, line=_GUIDE)


def lift(result: Comparison, unit: str) -> go.Figure:
    figure = theme.new_figure("Each model's price groups, cheapest first", f"Per {unit}")
    for place, (name, judged) in enumerate(zip(result.names, result.deciles, strict=True)):
        x = np.arange(1, len(judged.groups) + 1)
        claims, premium = np.array([(r.claims, r.premium) for r in judged.groups]).T
        exposure, label = np.array([r.exposure for r in judged.groups]), theme.short(name, 40)
        style = {"mode": "markers", "name": f"{label}: claims"}
        add_model(figure, result, name, x, claims / exposure, **style)
        line = {"color": colour(place), "width": 1.5}
        add_model(figure, result, name, x, premium / exposure, name=f"{label}: premium", line=line)
    return figure


def double_lift(result: Comparison, move: Dislocation, unit: str) -> go.Figure:
    title = "From where the challenger is cheapest against the current model to where it is dearest"
    figure = theme.new_figure(title, f"Per {unit}")
    rows = move.double_lift
    x = list(range(len(rows)))
    claims = [row.claims / row.exposure for row in rows]
    figure.add_bar(x=x, y=claims, name="Claims", marker_color="rgba(125, 136, 150, 0.4)")
    for name, role in ((move.current, "current"), (move.challenger, "challenger")):
        rates = [getattr(row, role) / row.exposure for row in rows]
        add_model(figure, result, name, x, rates, mode="lines+markers")
    return figure.update_xaxes(**theme.label_ticks([row.label for row in rows]))


def concentration(result: Comparison) -> go.Figure:
    figure = theme.new_figure("Share of exposure, cheapest first", "Share of the total", height=480)
    figure.add_scatter(x=[0, 1], y=[0, 1], mode="lines", line=_GUIDE, name="No ranking")
    for place, (name, curves) in enumerate(result.curves.items()):
        for words, shares, width, dash in (
            ("claims", curves.concentration, 2.5, "solid"),
            ("premium", curves.lorenz, 1.5, "dash"),
        ):
            line = {"color": colour(place), "width": width, "dash": dash}
            label = f"{theme.short(name, 40)}: {words}"
            add_model(figure, result, name, SHARES, shares, name=label, line=line)
    return figure.update_xaxes(tickformat=".0%").update_yaxes(tickformat=".0%")


def mean_below(result: Comparison, unit: str) -> go.Figure:
    """From the cheapest 5% on: less holds too few claims, and would set the scale."""
    figure = theme.new_figure("Share of exposure, cheapest first", f"Mean claim per {unit}")
    shares = SHARES[SHARES >= 0.05]
    mean = result.curves[result.names[0]].mean_claim
    figure.add_scatter(x=[0, 1], y=[mean, mean], mode="lines", line=_GUIDE, name="No ranking")
    for name, curves in result.curves.items():
        add_model(figure, result, name, shares, curves.mean_below(shares))
    return figure.update_xaxes(tickformat=".0%")


def reliability(result: Comparison, name: str, unit: str) -> go.Figure:
    figure = theme.new_figure(f"Premium per {unit}", f"Claims per {unit}")
    rows, curves = result.deciles[result.names.index(name)].groups, result.curves[name]
    rates = np.array([row.premium / row.exposure for row in rows])
    limits = np.array([row.interval() for row in rows]) + rates[:, None]
    add_band(figure, rates, limits, "Corrected interval of the price groups")
    ends = curves.rates[[0, -1]]
    figure.add_scatter(x=ends, y=ends, mode="lines", line=_GUIDE, name="Claims equal premium")
    line = {"color": colour(result.names.index(name)), "width": 2, "shape": "hv"}
    add_model(
        figure, result, name, curves.rates, curves.recalibrated, name="Isotonic fit", line=line
    )
    claims = [row.claims / row.exposure for row in rows]
    add_model(figure, result, name, rates, claims, mode="markers", name="Price groups")
    return figure


def murphy(result: Comparison, unit: str, *, relative: bool = True) -> go.Figure:
    """The scores differ by little beside their size, so by default the first is subtracted."""
    title = "Score less the current model's" if relative else "Mean elementary score"
    figure = theme.new_figure(f"Threshold per {unit}", title)
    base = result.curves[result.names[0]].murphy if relative else 0.0
    for name, curves in result.curves.items():
        add_model(figure, result, name, curves.thresholds, curves.murphy - base)
    return figure
