"""Error bars for judged groups."""

import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.estimates import METHODS, Interval
from fairness_core.inference.group_results import GroupResult

_FAIR = {"actual_to_expected": 1.0, "mean_residual": 0.0}


def _axis_range(rows: Sequence[GroupResult], scale: str, methods: Sequence[str]) -> list[float]:
    """Wide enough for the usual interval, so that one enormous limit flattens nothing."""
    fair = _FAIR[scale]
    judged = [row for row in rows if row.verdict != "too_few_claims"] or rows
    points = [fair, *filter(math.isfinite, (getattr(row, scale) for row in judged))]
    limits = [end for row in judged for name in methods for end in row.interval(name, scale=scale)]
    limits = list(filter(math.isfinite, limits))
    distances = sorted(abs(end - fair) for end in limits)
    reach = 6 * distances[len(distances) // 2] if distances else 0.0
    shown = points + [min(max(end, fair - reach), fair + reach) for end in limits]
    margin = 0.14 * (max(shown) - min(shown)) or 0.5
    return [min(shown) - margin, max(shown) + margin]


def _frame(
    rows: Sequence[GroupResult], scale: str, methods: Sequence[str], x_title: str, unit: str
) -> go.Figure:
    y_title = "Claims ÷ premium (A/E)" if _FAIR[scale] else f"Claims less premium, per {unit}"
    figure = theme.new_figure(x_title, y_title, height=420)
    figure.update_xaxes(**theme.label_ticks([row.label for row in rows]))
    figure.update_yaxes(range=_axis_range(rows, scale, methods))
    figure.add_hline(_FAIR[scale], line=theme.GUIDE)
    for y, words in ((1, "▲ pays less than it costs"), (0, "▼ pays more than it costs")):
        figure.add_annotation(
            text=words, x=0, y=y, xref="paper", yref="paper", xanchor="left", showarrow=False
        )
    return figure


def _add_bars(figure: go.Figure, bars: Sequence[tuple[float, Interval]], **style: Any) -> None:
    """A limit beyond the axis, or an unbounded one, runs off the chart's edge."""
    bottom, top = figure.layout.yaxis.range
    x: list[float | None] = []
    y: list[float | None] = []
    for place, (low, high) in bars:
        if not math.isnan(low) and not math.isnan(high):
            x += [place, place, None]
            y += [min(max(low, bottom), top), max(min(high, top), bottom), None]
    figure.add_scatter(x=x, y=y, mode="lines", hoverinfo="skip", **style)


def _hover(row: GroupResult, method: str, scale: str) -> str:
    write = wording.ratio if _FAIR[scale] else wording.amount
    lines = [f"<b>{theme.safe(row.label)}</b>: {write(getattr(row, scale))}"]
    for name, adjusted in (("Plain", False), ("Corrected", True)):
        low, high = row.interval(method, adjusted=adjusted, scale=scale)
        lines.append(f"{name} {wording.METHOD_WORDS[method]}: {write(low)} to {write(high)}")
    return "<br>".join([*lines, wording.VERDICT_WORDS[row.verdict]])


def interval_chart(
    rows: Sequence[GroupResult],
    *,
    method: str = "bootstrap_t",
    scale: str = "actual_to_expected",
    x_title: str = "",
    unit: str = "policy",
) -> go.Figure:
    """Each group's plain interval inside its corrected one, marked with its verdict."""
    figure = _frame(rows, scale, [method], x_title, unit)
    thick = 13 if len(rows) <= 30 else 5
    for name, adjusted, line in (
        ("Plain interval", False, {"width": thick, "color": "rgba(125, 136, 150, 0.35)"}),
        ("Corrected interval", True, {"width": 2, "color": theme.NEUTRAL}),
    ):
        limits = (row.interval(method, adjusted=adjusted, scale=scale) for row in rows)
        _add_bars(figure, list(enumerate(limits)), name=name, line=line)
    for verdict, words in wording.VERDICT_WORDS.items():
        if marked := {place: row for place, row in enumerate(rows) if row.verdict == verdict}:
            figure.add_scatter(
                x=list(marked),
                y=[getattr(row, scale) for row in marked.values()],
                mode="markers",
                name=words,
                marker={
                    "color": theme.VERDICT_COLOURS[verdict],
                    "symbol": theme.VERDICT_SYMBOLS[verdict],
                    "size": 17 if verdict in ("overpays", "underpays") else 11,
                },
                hovertext=[_hover(row, method, scale) for row in marked.values()],
                hoverinfo="text",
            )
    return figure


def methods_chart(
    rows: Sequence[GroupResult],
    *,
    adjusted: bool = True,
    scale: str = "actual_to_expected",
    x_title: str = "",
    unit: str = "policy",
) -> go.Figure:
    """The four kinds of interval side by side."""
    figure = _frame(rows, scale, METHODS, x_title, unit)
    for order, method in enumerate(METHODS):
        places = [place + 0.17 * (order - 1.5) for place in range(len(rows))]
        limits = [row.interval(method, adjusted=adjusted, scale=scale) for row in rows]
        line = {"width": 2.5, "color": theme.SERIES[order]}
        bars = list(zip(places, limits, strict=True))
        _add_bars(figure, bars, line=line, legendgroup=method, showlegend=False)
        figure.add_scatter(
            x=places,
            y=[getattr(row, scale) for row in rows],
            mode="markers",
            name=wording.METHOD_WORDS[method],
            legendgroup=method,
            marker={"color": theme.SERIES[order], "symbol": theme.SYMBOLS[order], "size": 8},
            hovertext=[_hover(row, method, scale) for row in rows],
            hoverinfo="text",
        )
    return figure
