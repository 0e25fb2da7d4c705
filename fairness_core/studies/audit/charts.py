"""The audit's own charts."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.results import Audit, Layers

MOST_BARS = 12


def _bars(labels: Sequence[str], x_title: str, line: int = 44) -> go.Figure:
    figure = theme.new_figure(x_title, height=130 + line * len(labels))
    figure.update_yaxes(
        tickmode="array",
        tickvals=list(range(len(labels))),
        ticktext=[theme.short(each, 60) for each in labels],
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
    )
    return figure.update_xaxes(showgrid=True)


def _gap_bars(labels: Sequence[str], gaps: Sequence[float]) -> go.Figure:
    figure = _bars(labels, "◀ Overpays · claims less premium · Underpays ▶")
    figure.add_bar(
        x=list(gaps),
        y=list(range(len(gaps))),
        orientation="h",
        marker_color=[theme.OVERPAYS if each < 0 else theme.UNDERPAYS for each in gaps],
        hovertext=[wording.money(each) for each in gaps],
        hoverinfo="text",
        width=0.6,
    )
    return figure.add_vline(0, line=theme.GUIDE)


def findings_chart(audit: Audit) -> go.Figure:
    """Each finding's money, with its limits. An unbounded one is left undrawn."""
    items = audit.findings[:MOST_BARS]
    labels = [
        item_words.with_coverage(item_words.who(x.selection, audit), x.coverage, audit)
        for x in items
    ]
    above, below = (
        [reach if math.isfinite(reach := abs(x.gap_interval[end] - x.gap)) else 0 for x in items]
        for end in (1, 0)
    )
    limits = {"array": above, "arrayminus": below, "color": theme.NEUTRAL}
    return _gap_bars(labels, [each.gap for each in items]).update_traces(error_x=limits)


def layers_chart(layers: Layers) -> go.Figure:
    labels = ["Number of claims", "Size of ordinary claims", "Large claims"]
    return _gap_bars(labels, [layers.number, layers.size, layers.large])


def traits_chart(labels: Sequence[str], own: Sequence[float], rest: Sequence[float]) -> go.Figure:
    figure = _bars(labels, "Share of exposure", 52)
    for name, shares, colour in (
        ("This group", own, theme.ACCENT),
        ("The rest", rest, theme.NEUTRAL),
    ):
        figure.add_bar(
            x=list(shares),
            y=list(range(len(labels))),
            orientation="h",
            name=name,
            marker_color=colour,
            text=[wording.percent(each) for each in shares],
            hoverinfo="skip",
        )
    return figure.update_xaxes(tickformat=".0%")


def periods_chart(
    name: str, labels: Sequence[str], own: Sequence[float], rest: Sequence[float]
) -> go.Figure:
    figure = theme.new_figure(name, "Claims per 100 of premium", height=320)
    lines = (
        ("This group", own, theme.ACCENT, "circle"),
        ("The rest", rest, theme.NEUTRAL, "square"),
    )
    for title, ratios, colour, symbol in lines:
        if any(map(math.isfinite, ratios)):
            figure.add_scatter(
                y=[100 * each for each in ratios],
                name=title,
                mode="lines+markers",
                marker={"color": colour, "symbol": symbol, "size": 9},
                hovertemplate="%{y:.0f}",
            )
    return figure.update_xaxes(**theme.label_ticks(labels)).add_hline(100, line=theme.GUIDE)
