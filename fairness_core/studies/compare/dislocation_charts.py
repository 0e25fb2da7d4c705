"""Charts of what a switch of model does to premiums."""

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.comparison.dislocation import BANDS, Dislocation
from fairness_core.studies.compare.charts import add_model
from fairness_core.studies.compare.results import Comparison

# Not the colours of overpaying and underpaying: a rise is neither.
_DOWN, _UP = theme.SERIES[5], theme.SERIES[3]


def bands(move: Dislocation) -> go.Figure:
    figure = theme.new_figure("Change in premium", "Share of exposure", height=340)
    found = {row.label: row.exposure / move.overall.exposure for row in move.bands}
    shares, side = [found.get(label, 0.0) for label in BANDS], len(BANDS) // 2
    figure.add_bar(
        y=shares,
        text=[wording.percent(share) for share in shares],
        textposition="outside",
        cliponaxis=False,
        marker_color=[_DOWN] * side + [theme.NEUTRAL] + [_UP] * side,
        hoverinfo="skip",
    )
    return figure.update_xaxes(**theme.label_ticks(BANDS)).update_yaxes(tickformat=".0%")


def distributions(result: Comparison, move: Dislocation, unit: str) -> go.Figure:
    figure = theme.new_figure(f"Premium per {unit}, same mean", "Share of exposure", height=340)
    for name, role in ((move.current, "current"), (move.challenger, "challenger")):
        bins = move.histograms[role]
        add_model(figure, result, name, (bins.edges[:-1] + bins.edges[1:]) / 2, bins.shares)
    return figure.update_traces(line_shape="hvh").update_yaxes(tickformat=".0%")


def differences(move: Dislocation, unit: str) -> go.Figure:
    figure = theme.new_figure(f"New less current, per {unit}", "Share of exposure", height=340)
    bins = move.histograms["difference"]
    centres = (bins.edges[:-1] + bins.edges[1:]) / 2
    colours = [_UP if centre > 0 else _DOWN for centre in centres]
    figure.add_bar(x=centres, y=bins.shares, marker_color=colours)
    return figure.update_yaxes(tickformat=".0%")


def segments(move: Dislocation, title: str) -> go.Figure:
    figure = theme.new_figure(title, "Change in the segment's premium", height=360)
    changes = [row.change for row in move.segments]
    figure.add_bar(
        y=changes,
        text=[wording.percent(change) for change in changes],
        textposition="outside",
        cliponaxis=False,
        marker_color=[_UP if change > 0 else _DOWN for change in changes],
        hoverinfo="text",
    )
    figure.update_xaxes(**theme.label_ticks([row.label for row in move.segments]))
    return figure.update_yaxes(tickformat="+.1~%")
