"""How often each method speaks, on simulated books."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.estimates import Interval


def rates_chart(
    names: Sequence[str],
    rates: Sequence[tuple[float, Interval]],
    x_title: str,
    mark: tuple[float, str],
) -> go.Figure:
    """A bar for each method, with its simulation error. The last one is ours."""
    figure = theme.new_figure(x_title, height=320)
    labels = [
        f"{name}: {wording.percent(rate)}" for name, (rate, _) in zip(names, rates, strict=True)
    ]
    figure.add_bar(
        x=[rate for rate, _ in rates],
        y=list(range(len(names))),
        orientation="h",
        width=0.6,
        marker={"color": ["rgba(125, 136, 150, 0.45)"] * (len(names) - 1) + [theme.ACCENT]},
        error_x={
            "array": [high - rate for rate, (_, high) in rates],
            "arrayminus": [rate - low for rate, (low, _) in rates],
            "color": theme.NEUTRAL,
        },
        hovertemplate="%{x:.1%}<extra></extra>",
    )
    figure.add_vline(mark[0], line=theme.GUIDE, annotation_text=mark[1], annotation_position="top")
    figure.update_yaxes(**theme.label_ticks(labels), showgrid=False)
    figure.update_yaxes(range=[len(names) - 0.5, -0.5])
    widest = max(mark[0], *(high for _, (_, high) in rates))
    return figure.update_xaxes(tickformat=".0%", range=[0, 1.05 * widest], showgrid=True)
