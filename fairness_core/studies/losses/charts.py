"""Fitted loss distributions against the observed."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from fairness_core.exhibits.charts import theme
from fairness_core.studies.losses.results import Losses

_HEIGHT = 380


def _marker(place: int, size: int) -> dict[str, object]:
    return {"color": theme.SERIES[place], "symbol": theme.SYMBOLS[place], "size": size}


def counts_chart(losses: Losses, words: Callable[[str], str]) -> go.Figure:
    figure = theme.new_figure("Number of claims", "Rows (log scale)", height=_HEIGHT)
    seen = losses.observed_counts
    figure.add_bar(y=seen, name="Observed", marker_color=theme.FAINT)
    for place, law in enumerate(losses.counts):
        figure.add_scatter(
            y=law.expected, name=words(law.name), mode="markers", marker=_marker(place, 9)
        )
    figure.update_xaxes(dtick=1 if len(seen) < 20 else None)
    return figure.update_yaxes(type="log", dtick=1, range=[-1, np.log10(max(*seen, 1)) + 0.3])


def ratios_chart(losses: Losses) -> go.Figure:
    figure = theme.new_figure("Number of claims, k", "k n(k) / n(k − 1)", height=_HEIGHT)
    ratios = losses.ratios
    figure.add_scatter(
        x=ratios.count, y=ratios.ratio, name="Observed", mode="markers", marker=_marker(0, 10)
    )
    if np.isfinite(ratios.a):
        ends = np.array([1, max(ratios.count)])
        name = f"a = {ratios.a:.3g}, b = {ratios.b:.3g}"
        figure.add_scatter(
            x=ends, y=ratios.a * ends + ratios.b, name=name, mode="lines", line=theme.GUIDE
        )
    return figure.update_xaxes(dtick=1 if len(ratios.count) < 20 else None)


def sizes_chart(losses: Losses, words: Callable[[str], str]) -> go.Figure:
    figure = theme.new_figure(
        "Observed size (log scale)", "Fitted size at the same rank (log scale)", height=_HEIGHT + 60
    )
    seen = losses.observed_quantiles
    ends = np.array([seen[0], seen[-1]])
    figure.add_scatter(x=ends, y=ends, name="Perfect fit", mode="lines", line=theme.GUIDE)
    for place, law in enumerate(losses.sizes):
        figure.add_scatter(
            x=seen, y=law.quantiles, name=words(law.name), mode="markers", marker=_marker(place, 6)
        )
    figure.update_xaxes(type="log", dtick=1)
    return figure.update_yaxes(type="log", dtick=1, range=np.log10(ends) + np.array([-0.7, 0.7]))
