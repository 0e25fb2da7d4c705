"""Charts for protected groups and their proxies."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from fairness_core.exhibits.charts import theme
from fairness_core.inference.disparities import Figure
from fairness_core.studies.protected.factors import ControlledGap

# Bars differ by more than colour.
_PATTERNS = ("", "/", ".", "\\", "x", "-", "|")


def _wrapped(label: str) -> str:
    """Intersections often differ only at the end, so a long label gets a second line."""
    return "<br>".join(map(theme.safe, textwrap.wrap(label, 40, max_lines=2, placeholder="…")))


def _rows_figure(labels: Sequence[str], x_title: str, neutral: float, per_row: int) -> go.Figure:
    figure = theme.new_figure(x_title, height=130 + per_row * len(labels))
    ticks = theme.label_ticks(labels) | {"range": [len(labels) - 0.5, -0.5]}
    ticks["ticktext"] = [_wrapped(labels[place]) for place in map(int, ticks["tickvals"])]
    figure.update_yaxes(**ticks, showgrid=False)
    figure.update_xaxes(showgrid=True)
    figure.add_vline(neutral, line=theme.GUIDE)
    # A shape does not stretch the axis, and the neutral line must be in view.
    figure.add_scatter(x=[neutral], y=[0], opacity=0, hoverinfo="skip", showlegend=False)
    return figure


def _reach(distance: float) -> float | None:
    return distance if math.isfinite(distance) else None


def _offset(order: int, count: int) -> float:
    return 0.7 * ((order + 0.5) / count - 0.5)


def _style(order: int) -> dict[str, object]:
    symbol = theme.SYMBOLS[(order + order // len(theme.SERIES)) % len(theme.SYMBOLS)]
    return {"color": theme.SERIES[order % len(theme.SERIES)], "symbol": symbol, "size": 11}


def error_bars(figures: Sequence[Figure]) -> dict[str, object]:
    return {
        "array": [_reach(each.interval.high - each.value) for each in figures],
        "arrayminus": [_reach(each.value - each.interval.low) for each in figures],
        "width": 4,
    }


def dot_chart(
    labels: Sequence[str],
    series: Mapping[str, Sequence[Figure]],
    x_title: str,
    *,
    neutral: float = 0.0,
    tick_format: str = ",.4~r",
) -> go.Figure:
    """A row for each label, with a dot and an interval from each series."""
    figure = _rows_figure(labels, x_title, neutral, 14 + 22 * len(series))
    for order, (name, figures) in enumerate(series.items()):
        figure.add_scatter(
            x=[each.value for each in figures],
            y=[place + _offset(order, len(series)) for place in range(len(labels))],
            error_x=error_bars(figures),
            mode="markers",
            marker=_style(order),
            name=theme.safe(name),
            showlegend=len(series) > 1,
            text=[theme.safe(label) for label in labels],
            hovertemplate=f"%{{text}}: %{{x:{tick_format}}}",
        )
    return figure.update_xaxes(tickformat=tick_format)


def bands_chart(bands: Sequence[str], series: Mapping[str, Sequence[Figure]]) -> go.Figure:
    """Each group's A/E across the price bands."""
    figure = theme.new_figure("Price band, from the lowest rates", "Claims ÷ premium (A/E)")
    figure.update_xaxes(**theme.label_ticks(bands))
    figure.add_hline(1, line=theme.GUIDE)
    for order, (name, figures) in enumerate(series.items()):
        figure.add_scatter(
            x=[place + _offset(order, len(series)) / 2 for place in range(len(bands))],
            y=[each.value for each in figures],
            error_y=error_bars(figures),
            mode="markers",
            marker=_style(order),
            name=theme.short(name, 80),
            hovertemplate="%{y:.3f}",
        )
    return figure


def bars_chart(
    labels: Sequence[str],
    series: Mapping[str, Sequence[Figure]],
    titles: tuple[str, str],
    tick_format: str = ",.4~r",
) -> go.Figure:
    """Bars side by side for each label, with any intervals. `titles` are the two axes'."""
    figure = theme.new_figure(*titles, height=380)
    figure.update_xaxes(**theme.label_ticks(labels))
    for order, (name, figures) in enumerate(series.items()):
        figure.add_bar(
            x=list(range(len(labels))),
            y=[each.value for each in figures],
            error_y=error_bars(figures) | {"color": theme.NEUTRAL},
            marker={
                "color": theme.SERIES[order % len(theme.SERIES)],
                "pattern": {"shape": _PATTERNS[order % len(_PATTERNS)], "solidity": 0.12},
            },
            name=theme.short(name, 80),
            hovertemplate=f"%{{y:{tick_format}}}",
        )
    return figure.update_yaxes(tickformat=tick_format)


def drivers_chart(gap: ControlledGap) -> go.Figure:
    """The whole gap, each factor's part in it, and what is left."""
    drivers = sorted(gap.drivers.items(), key=lambda item: -abs(item[1] - 1))
    bars = [("Gap before control", gap.before), *drivers, ("Left after control", gap.after.value)]
    figure = _rows_figure([label for label, _ in bars], "Premium against the reference", 0, 32)
    figure.add_bar(
        x=[ratio - 1 for _, ratio in bars],
        y=list(range(len(bars))),
        orientation="h",
        marker_color=[theme.NEUTRAL, *[theme.ACCENT] * len(drivers), theme.SERIES[1]],
        text=[f"{ratio - 1:+z.1%}" for _, ratio in bars],
        textposition="outside",
        hoverinfo="skip",
        showlegend=False,
    )
    ends = [0.0, *(ratio - 1 for _, ratio in bars)]
    margin = 0.15 * (max(ends) - min(ends)) + 0.002
    return figure.update_xaxes(tickformat="+.1~%", range=[min(ends) - margin, max(ends) + margin])
