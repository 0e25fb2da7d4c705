"""Makes whole cells and columns of a chart clickable. Plotly can select neither by itself."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import plotly.graph_objects as go
import streamlit as st

from fairness_core.studies.audit.selection import Selection
from fairness_core.ui import show

_INVITATION = "<br><i>Click to look inside</i>"
_CLICKS = "chart clicks"


class Target(NamedTuple):
    """The area at `x`: one `row` of a map, or else the chart's whole height."""

    x: int
    row: int | None
    hover: str
    selection: Selection


def _cover(figure: go.Figure, targets: Sequence[Target]) -> None:
    """An invisible bar lies over each target, and takes its hovering and its click."""
    is_map = targets[0].row is not None
    figure.update_traces(hoverinfo="skip", hovertemplate=None)
    figure.add_bar(
        x=[each.x for each in targets],
        y=[1] * len(targets),
        base=[0 if each.row is None else each.row - 0.5 for each in targets],
        width=1,
        yaxis="y" if is_map else "y2",
        marker={"color": "rgba(0,0,0,0)", "line": {"width": 0}},
        hovertext=[each.hover + _INVITATION for each in targets],
        hoverinfo="text",
        hoverlabel={"bgcolor": "#1C2530", "font": {"color": "white"}},
        showlegend=False,
    )
    figure.update_layout(barmode="overlay", dragmode=False)
    if not is_map:
        over = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
        figure.update_layout(yaxis2=over)


def chart(
    figure: go.Figure,
    description: str,
    targets: Sequence[Target],
    on_click: Callable[[Selection], None],
) -> None:
    _cover(figure, targets)
    # A new key after each click clears the chart's own selection, so the same cell works again.
    key = f"{show.chart_key(figure, description)} {st.session_state.get(_CLICKS, 0)}"

    def clicked() -> None:
        st.session_state[_CLICKS] = st.session_state.get(_CLICKS, 0) + 1
        for point in st.session_state[key]["selection"]["points"]:
            if point["curve_number"] == len(figure.data) - 1:
                on_click(targets[point["point_index"]].selection)

    show.chart(figure, description, key=key, on_select=clicked, selection_mode="points")
