"""Histograms, normal QQ plots and the mix of claims."""

import math

import numpy as np
import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.shapes import Shape

_HEIGHT = 330


def _tick_text(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def _money_ticks(shape: Shape) -> list[float]:
    low, high = shape.edges[[0, -1]]
    first = math.ceil(math.log10(shape.unit))
    for steps in ((1,), (1, 2, 5)):
        sizes = [step * 10.0**power for power in range(first, first + 12) for step in steps]
        ticks = [tick for tick in (0, *sizes, *(-size for size in sizes)) if low <= tick <= high]
        if len(ticks) >= 3:
            return ticks
    return [float(f"{end:.2g}") for end in (low, high)]


def histogram(shape: Shape, x_title: str, counted: str = "Policies") -> go.Figure:
    """Both axes are compressed, or the rare large claims would be invisible."""
    figure = theme.new_figure(
        f"{x_title} (compressed scale)", f"{counted} (log scale)", height=_HEIGHT
    )
    edges = np.arcsinh(shape.edges / shape.unit)
    figure.add_bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=shape.counts,
        marker_color=theme.ACCENT,
        hoverinfo="text",
        hovertext=[
            f"{wording.amount(low)} to {wording.amount(high)}: {number:,}"
            for low, high, number in zip(shape.edges, shape.edges[1:], shape.counts, strict=False)
        ],
    )
    ticks = _money_ticks(shape)
    figure.update_xaxes(
        tickvals=np.arcsinh(np.array(ticks) / shape.unit), ticktext=list(map(_tick_text, ticks))
    )
    top = math.log10(shape.counts.max(initial=1))
    figure.update_yaxes(type="log", dtick=1, range=[-0.3, top + 0.2])
    return figure.update_layout(bargap=0.08)


def t_histogram(shape: Shape, observed: float) -> go.Figure:
    figure = theme.new_figure("Bootstrap t", "Resamples", height=_HEIGHT)
    edges = shape.edges
    figure.add_bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=shape.counts,
        width=0.92 * np.diff(edges),
        marker_color=theme.ACCENT,
        hovertemplate="t near %{x:.2f}: %{y}<extra></extra>",
    )
    if math.isfinite(observed):
        figure.add_vline(
            observed,
            line={"color": theme.NEUTRAL, "width": 2, "dash": "dash"},
            annotation_text=f"observed t = {wording.statistic(observed)}",
            annotation_position="top",
        )
    return figure


def qq_plot(shape: Shape, y_title: str, *, standard: bool = False) -> go.Figure:
    """The line is the standard normal's, or else the normal through the sample's quartiles."""
    figure = theme.new_figure("Standard normal quantile", y_title, height=_HEIGHT)
    if shape.n == 0:
        return figure
    scores = shape.normal_scores
    ends = scores[[0, -1]]
    centre, slope = (0.0, 1.0) if standard else shape.quartile_line
    figure.add_scatter(
        x=ends,
        y=centre + slope * ends,
        mode="lines",
        name="If it were normal",
        line=theme.GUIDE,
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=scores,
        y=shape.quantiles,
        mode="markers",
        name="Observed",
        marker={"color": theme.ACCENT, "size": 6},
        hovertemplate="%{y:,.4~r} at normal quantile %{x:.2f}<extra></extra>",
    )
    return figure


def claim_mix_chart(profile: ClaimProfile) -> go.Figure:
    figure = theme.new_figure("", "Share", height=300)
    limit = wording.money(profile.large_claim)
    names = ["Negative (recoveries)", "No claim", f"Small (up to {limit})", f"Large (over {limit})"]
    for name, shares, colour, pattern in (
        ("Share of policies", [part.share_of_policies for part in profile.mix], theme.NEUTRAL, "/"),
        ("Share of claims cost", [part.share_of_claims for part in profile.mix], theme.ACCENT, ""),
    ):
        figure.add_bar(
            x=names,
            y=shares,
            name=name,
            text=list(map(wording.percent, shares)),
            textposition="outside",
            cliponaxis=False,
            marker={"color": colour, "pattern": {"shape": pattern, "solidity": 0.75}},
            hoverinfo="skip",
        )
    return figure.update_yaxes(tickformat=".0%")
