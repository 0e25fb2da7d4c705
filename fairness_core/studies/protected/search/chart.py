"""Each candidate's disparity against its accuracy."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core.exhibits.charts import theme
from fairness_core.inference.disparities import Figure
from fairness_core.inference.estimates import Interval
from fairness_core.studies.protected.charts import error_bars
from fairness_core.studies.protected.search.choosing import AlternativeSearch, Candidate

_KINDS = {
    "shrink": ("Halve a factor", theme.SERIES[2], "circle-open"),
    "drop": ("Drop a factor", theme.SERIES[2], "circle"),
    "blend": ("Blend toward discrimination-free", theme.SERIES[1], "square"),
    "current": ("Current premium", theme.NEUTRAL, "diamond"),
}
_APART = 0.06  # of an axis, below which two labels would overlap


def _accuracy(each: Candidate) -> Figure:
    low, high = each.deviance_change.interval
    return Figure(-each.deviance_change.value, Interval(-high, -low))


def _add(figure: go.Figure, shown: Sequence[Candidate], style: Sequence[str], size: int) -> None:
    name, colour, symbol = style
    bars = {"thickness": 1, "width": 0, "color": colour}
    figure.add_scatter(
        x=[each.gap.value for each in shown],
        y=[_accuracy(each).value for each in shown],
        error_x=error_bars([each.gap for each in shown]) | bars,
        error_y=error_bars([_accuracy(each) for each in shown]) | bars,
        mode="markers",
        marker={"color": colour, "symbol": symbol, "size": size},
        name=name,
        text=[theme.safe(each.name) for each in shown],
        hovertemplate="%{text}<br>gap %{x:+.1%}, accuracy %{y:+.3%}<extra></extra>",
    )


def _labelled(search: AlternativeSearch) -> list[Candidate]:
    """Those with room for a label, the most important first."""
    points = {x: (x.gap.value, x.deviance_change.value) for x in search.candidates}
    spans = [max(each) - min(each) or math.inf for each in zip(*points.values(), strict=True)]
    whole = [each for each in search.candidates if each.strength == 1]
    kept: list[Candidate] = []
    for each in filter(None, (search.candidates[0], search.pick, *whole)):
        distances = (
            [abs(a - b) / span for a, b, span in zip(points[each], points[x], spans, strict=True)]
            for x in kept
        )
        if all(across > 3 * _APART or up > _APART for across, up in distances):
            kept.append(each)
    return kept


def frontier_chart(search: AlternativeSearch, gap_title: str) -> go.Figure:
    figure = theme.new_figure(gap_title, "Accuracy against the current premium", height=480)
    for kind, style in _KINDS.items():
        if shown := [x for x in search.candidates if x.kind == kind and x is not search.pick]:
            _add(figure, shown, style, 15 if kind == "current" else 9)
    if search.pick:
        _add(figure, [search.pick], ("Chosen", theme.SERIES[3], "star"), 18)
    labelled = _labelled(search)
    figure.add_scatter(
        x=[each.gap.value for each in labelled],
        y=[_accuracy(each).value for each in labelled],
        text=[
            f"  {each.strength:.0%} blend"
            if each.kind == "blend"
            else f"  {theme.short(each.name)}"
            for each in labelled
        ],
        mode="text",
        textposition="top right",
        cliponaxis=False,
        hoverinfo="skip",
        showlegend=False,
    )
    figure.add_hline(-search.allowed_deviance_change, line=theme.GUIDE)
    gaps = [0.0, *(end for x in search.candidates for end in (x.gap.value, *x.gap.interval))]
    low, high = min(gaps), max(gaps)
    ends = [low - 0.05 * (high - low), high + 0.2 * (high - low) + 0.001]
    figure.update_xaxes(tickformat="+.1~%", range=ends, zeroline=True, zerolinecolor=theme.NEUTRAL)
    return figure.update_yaxes(tickformat="+.3~%")
