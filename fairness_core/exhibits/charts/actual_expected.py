"""Each group's claims, with their interval, against its premium."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.group_results import GroupResult

_GREY = "rgba(125, 136, 150, 0.4)"
_FILLS = theme.VERDICT_COLOURS | {"no_evidence": _GREY, "too_few_claims": theme.FAINT}
_MARKS = {"overpays": "▼ ", "underpays": "▲ ", "unconfirmed": "? "}
_MOST_HEADROOM = 1.6  # times the tallest bar, so that one enormous limit flattens nothing


def _limits(group: GroupResult) -> tuple[float, float]:
    low, high = group.interval()
    return group.premium / group.exposure + low, group.premium / group.exposure + high


def describe(group: GroupResult, unit: str) -> str:
    """For a hover label."""
    low, high = _limits(group)
    return (
        f"Claims per {unit}: {wording.money(group.claims / group.exposure)} "
        f"({wording.money(max(low, 0))} to {wording.money(high)})<br>"
        f"Premium per {unit}: {wording.money(group.premium / group.exposure)}"
    )


def _add_intervals(figure: go.Figure, groups: Sequence[GroupResult], tallest: float) -> None:
    x: list[float | None] = []
    y: list[float | None] = []
    for place, (low, high) in enumerate(map(_limits, groups)):
        if not math.isnan(low) and not math.isnan(high):
            x += [place, place, None]
            y += [max(low, 0), min(high, _MOST_HEADROOM * tallest), None]
    line = {"color": theme.NEUTRAL, "width": 2.5}
    figure.add_scatter(x=x, y=y, mode="lines", name="Range of chance", line=line, hoverinfo="skip")


def claims_against_premium(groups: Sequence[GroupResult], *, x_title: str, unit: str) -> go.Figure:
    figure = theme.new_figure(x_title, f"Amount per {unit}", height=340)
    actual = [group.claims / group.exposure for group in groups]
    expected = [group.premium / group.exposure for group in groups]
    verdicts = [group.verdict for group in groups]
    for verdict, words in wording.VERDICT_WORDS.items():
        if places := [place for place, each in enumerate(verdicts) if each == verdict]:
            said = "" if verdict == "no_evidence" else f": {words.lower()}"
            figure.add_bar(
                x=places,
                y=[actual[place] for place in places],
                width=0.7,
                name=f"{_MARKS.get(verdict, '')}Claims{said}",
                text=[_MARKS.get(verdict, "")] * len(places),
                textposition="inside",
                insidetextanchor="start",
                marker={"color": _FILLS[verdict]},
                hovertext=[describe(groups[place], unit) for place in places],
                hoverinfo="text",
            )
    _add_intervals(figure, groups, max(*actual, *expected))
    figure.add_scatter(
        x=list(range(len(groups))),
        y=expected,
        mode="markers",
        name="Premium",
        marker={"symbol": "line-ew", "size": 30, "line": {"color": theme.SERIES[1], "width": 4}},
        hoverinfo="skip",
    )
    figure.update_xaxes(**theme.label_ticks([group.label for group in groups]), fixedrange=True)
    figure.update_yaxes(tickprefix=theme.safe(wording.currency_prefix()), fixedrange=True)
    return figure.update_layout(barmode="overlay", showlegend=True)
