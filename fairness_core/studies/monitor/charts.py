"""The periods run along the bottom of every chart."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.studies.monitor.results import Alarm, Track, TrackPoint

_HIGHEST = 3.0  # A/E; one enormous limit must not flatten the rest
# Opaque tints of the theme's colours, so that dark figures read on every cell in both themes.
_SCALE = [[0, "#EC9A68"], [0.5, "#EEF0F2"], [1, "#74B0E0"]]
_MIX_SCALE = [[0, "#DCBF62"], [0.5, "#EEF0F2"], [1, "#B99DE0"]]
_MARKS = {"overpays": "▼", "underpays": "▲"}
_MOST_WRITTEN = 20  # periods whose cells have room for a figure


def _figure(track: Track, y_title: str, height: int) -> go.Figure:
    figure = theme.new_figure("", y_title, height=height)
    return figure.update_xaxes(**theme.label_ticks([each.period for each in track.periods]))


def _hover(each: TrackPoint) -> str:
    low, high = map(wording.statistic, each.band)
    return (
        f"{theme.safe(each.period)}: A/E {wording.statistic(each.actual_to_expected)} "
        f"({low} to {high})<br>To date: {wording.statistic(each.to_date)}"
    )


def _add_alarms(figure: go.Figure, track: Track, alarms: Sequence[Alarm], y: list[float]) -> None:
    names = [each.period for each in track.periods]
    for alarm in (each for each in alarms if (each.kind, each.label) == (track.kind, track.label)):
        at, verdict = names.index(alarm.period), alarm.verdict
        marker = {"symbol": theme.VERDICT_SYMBOLS[verdict], "color": theme.VERDICT_COLOURS[verdict]}
        figure.add_scatter(
            x=[at],
            y=[y[at]],
            mode="markers",
            name=f"Alarm: {verdict}",
            marker=marker | {"size": 18},
            hoverinfo="skip",
        )


def course(track: Track, alarms: Sequence[Alarm], level: str, *, is_loss_ratio: bool) -> go.Figure:
    figure = _figure(track, "Claims ÷ premium" if is_loss_ratio else "Claims ÷ expected (A/E)", 360)
    known = [(at, each) for at, each in enumerate(track.periods) if each.premium > 0]
    x, ratios = [at for at, _ in known], [each.actual_to_expected for each in track.periods]
    top = max([_HIGHEST, *(1.1 * each.actual_to_expected for _, each in known)])
    lows, highs = ([min(each.band[end], top) for _, each in known] for end in (0, 1))
    figure.add_scatter(
        x=x + x[::-1],
        y=highs + lows[::-1],
        mode="lines",
        fill="toself",
        fillcolor=theme.FAINT,
        line={"width": 0 if len(x) > 1 else 8, "color": theme.FAINT},
        name=f"{level} band",
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=x,
        y=[ratios[at] for at in x],
        mode="lines+markers",
        name="Each period",
        line={"color": theme.NEUTRAL},
        hovertext=[_hover(each) for _, each in known],
        hoverinfo="text",
    )
    to_date, line = [each.to_date for _, each in known], {"color": theme.SERIES[1], "width": 3}
    figure.add_scatter(x=x, y=to_date, mode="lines", name="To date", line=line, hoverinfo="skip")
    _add_alarms(figure, track, alarms, ratios)
    return figure if is_loss_ratio else figure.add_hline(1, line=theme.GUIDE)


def evidence(track: Track, alarms: Sequence[Alarm]) -> go.Figure:
    figure = _figure(track, "", 360)
    y = [max(-1.25, min(each.evidence, 1.25)) for each in track.periods]
    figure.add_scatter(
        x=list(range(len(y))),
        y=y,
        mode="lines+markers",
        name="Evidence to date",
        line={"color": theme.NEUTRAL},
        hovertext=[
            f"{wording.percent(abs(each.evidence))} of the way to an alarm"
            for each in track.periods
        ],
        hoverinfo="text",
    )
    _add_alarms(figure, track, alarms, y)
    for mark, colour in ((1, theme.UNDERPAYS), (-1, theme.OVERPAYS)):
        figure.add_hline(mark, line=theme.GUIDE | {"color": colour})
    ticks = {"tickvals": [-1, 0, 1], "ticktext": ["Overpays", "No evidence", "Underpays"]}
    return figure.update_yaxes(range=[-1.4, 1.4], **ticks).update_layout(showlegend=True)


def _grid(
    tracks: Sequence[Track], y_title: str, z: list[list[float]], text: list[list[str]]
) -> go.Figure:
    figure = _figure(tracks[0], y_title, 110 + 28 * len(tracks))
    figure.add_heatmap(
        z=[[value if math.isfinite(value) else None for value in line] for line in z],
        text=text,
        texttemplate="%{text}",
        textfont={"color": "#1C2530"},
        showscale=False,
        xgap=2,
        ygap=2,
        hoverinfo="text",
        zmin=-1,
        zmax=1,
    )
    ticks = theme.label_ticks([each.label for each in tracks])
    return figure.update_yaxes(**ticks, showgrid=False)


def evidence_map(tracks: Sequence[Track], alarms: Sequence[Alarm], y_title: str) -> go.Figure:
    raised = {(each.kind, each.label, each.period): _MARKS[each.verdict] for each in alarms}
    is_written = len(tracks[0].periods) <= _MOST_WRITTEN
    text = [
        [
            raised.get((track.kind, track.label, each.period), "")
            + f" {wording.statistic(each.actual_to_expected)}" * is_written
            for each in track.periods
        ]
        for track in tracks
    ]
    z = [[each.evidence for each in track.periods] for track in tracks]
    hover = [[_hover(each) for each in track.periods] for track in tracks]
    return _grid(tracks, y_title, z, text).update_traces(colorscale=_SCALE, hovertext=hover)


def mix_map(tracks: Sequence[Track], y_title: str) -> go.Figure:
    """Full colour is a change of one group's even share."""
    shares = [[each.exposure_share for each in track.periods] for track in tracks]
    z = [[(share - line[0]) * len(tracks) for share in line] for line in shares]
    hover = [[wording.percent(share) for share in line] for line in shares]
    figure = _grid(tracks, y_title, z, hover if len(shares[0]) <= _MOST_WRITTEN else [])
    return figure.update_traces(colorscale=_MIX_SCALE, hovertext=hover)
