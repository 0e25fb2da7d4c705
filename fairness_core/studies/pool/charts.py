"""Profit against the share of the book that is ceded, or lost."""

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.studies.compare.charts import add_band
from fairness_core.studies.pool.results import Pool, ProfitCurve


def _profit_chart(
    curve: ProfitCurve, confidence: float, x_title: str, y_title: str, chosen: str
) -> go.Figure:
    figure = theme.new_figure(x_title, y_title)
    shares = [point.share for point in curve.points]
    limits = [point.interval if point.share else (0.0, 0.0) for point in curve.points]
    add_band(figure, shares, limits, f"{wording.level(confidence)} interval at each share")
    for name, colour, dash in (
        ("actual", theme.ACCENT, "solid"),
        ("projected", theme.SERIES[1], "dash"),
    ):
        figure.add_scatter(
            x=shares,
            y=[getattr(point, name) for point in curve.points],
            name=name.capitalize(),
            mode="lines",
            line={"color": colour, "width": 2.5, "dash": dash},
        )
    marker = {"color": theme.ACCENT, "size": 14, "symbol": "diamond"}
    figure.add_scatter(
        x=[curve.chosen.share], y=[curve.chosen.actual], mode="markers", marker=marker, name=chosen
    )
    figure.add_hline(0, line={"color": theme.NEUTRAL, "width": 1})
    return figure.update_xaxes(tickformat=".1~%")


def ceding(result: Pool) -> go.Figure:
    x_title = "Share of premium ceded, most underpriced first"
    level = result.settings.confidence
    return _profit_chart(result.ceding, level, x_title, "Profit", "Best share, as projected")


def adverse_selection(result: Pool) -> go.Figure:
    x_title = "Share of premium lost, most overpriced first"
    chosen = f"Undercut by over {wording.level(result.options.undercut)}"
    level = result.settings.confidence
    return _profit_chart(result.adverse_selection, level, x_title, "Surplus lost", chosen)
