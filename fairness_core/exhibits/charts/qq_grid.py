"""One small normal QQ plot for each group."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from fairness_core.exhibits.charts import theme
from fairness_core.inference.shapes import Shape

MOST_PANELS = 20
_ACROSS = 5
_ROW_PIXELS = 175


def _brief(values: Any) -> list[float]:
    """A report holds many of these points, and a panel could not show more digits."""
    return [float(f"{value:.4g}") for value in values]


def _traces(shape: Shape, *, standard: bool, in_legend: bool) -> list[dict[str, Any]]:
    scores = shape.normal_scores
    centre, slope = (0.0, 1.0) if standard else shape.quartile_line
    line = {"x": _brief(scores[[0, -1]]), "y": _brief(centre + slope * scores[[0, -1]])}
    line_style = {"mode": "lines", "line": theme.GUIDE, "hoverinfo": "skip"}
    points = {"x": _brief(scores), "y": _brief(shape.quantiles)}
    point_style = {
        "mode": "markers",
        "marker": {"color": theme.ACCENT, "size": 4},
        "hovertemplate": "%{y:,.4~r} at normal quantile %{x:.2f}<extra></extra>",
    }
    return [
        {"type": "scatter", "name": name, "legendgroup": name, "showlegend": in_legend} | trace
        for name, trace in (
            ("If it were normal", line | line_style),
            ("Observed", points | point_style),
        )
    ]


def qq_grid(
    shapes: Sequence[tuple[str, Shape]], y_title: str, *, standard: bool = False
) -> go.Figure:
    """The first `MOST_PANELS` named shapes. The line is the standard normal's, or else the normal
    through each sample's quartiles."""
    shapes = shapes[:MOST_PANELS]
    across = max(1, min(len(shapes), _ACROSS))
    down = max(1, -(-len(shapes) // across))
    layout: dict[str, Any] = {"annotations": [], "margin": {"l": 70, "b": 50, "t": 40}}
    traces: list[dict[str, Any]] = []
    for place, (name, shape) in enumerate(shapes):
        row, column = divmod(place, across)
        number = str(place + 1) if place else ""
        x = [column / (across - 0.22), (column + 0.78) / (across - 0.22)]
        y = [1 - (row + 0.88) / down, 1 - (row + 0.14) / down]
        axis = {"tickfont": {"size": 11}, "nticks": 5, "automargin": False}
        layout[f"xaxis{number}"] = axis | {"domain": [x[0], min(x[1], 1)], "anchor": f"y{number}"}
        layout[f"yaxis{number}"] = axis | {"domain": y, "anchor": f"x{number}"}
        title = {"text": theme.short(name, 20), "x": sum(x) / 2, "y": y[1], "yanchor": "bottom"}
        layout["annotations"].append(title)
        if shape.n:
            axes = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
            traces += [t | axes for t in _traces(shape, standard=standard, in_legend=not traces)]
    layout["annotations"] += [
        {"text": "Standard normal quantile", "x": 0.5, "y": 0, "yanchor": "top", "yshift": -8},
        {"text": theme.safe(y_title), "x": 0, "y": 0.5, "textangle": -90, "xshift": -56},
    ]
    on_paper = {"xref": "paper", "yref": "paper", "showarrow": False, "xanchor": "center"}
    layout["annotations"] = [each | on_paper for each in layout["annotations"]]
    themed = theme.new_figure(height=90 + _ROW_PIXELS * down).layout
    return go.Figure(traces, themed).update_layout(layout)
