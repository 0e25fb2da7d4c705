"""The colours and layout of every chart. They read on light and on dark backgrounds."""

import html
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

# Orange and blue stay apart under every common kind of colour blindness.
OVERPAYS = "#C8500A"
UNDERPAYS = "#1F78C1"
NEUTRAL = "#7D8896"
ACCENT = "#1B9485"
FAINT = "rgba(125, 136, 150, 0.22)"
# For series that are not verdicts, such as methods or models.
SERIES = (ACCENT, "#9168C9", "#B8900F", "#CC6699", NEUTRAL, "#8C6248")
SYMBOLS = ("circle", "square", "diamond", "x", "star", "cross")
GUIDE = {"color": NEUTRAL, "width": 1.5, "dash": "dash"}  # a line to read values against

VERDICT_COLOURS = {
    "overpays": OVERPAYS,
    "underpays": UNDERPAYS,
    "unconfirmed": "#B8900F",
    "no_evidence": NEUTRAL,
    "too_few_claims": NEUTRAL,
}
VERDICT_SYMBOLS = {
    "overpays": "triangle-down",
    "underpays": "triangle-up",
    "unconfirmed": "diamond",
    "no_evidence": "circle",
    "too_few_claims": "circle-open",
}

_AXIS = {"gridcolor": FAINT, "zeroline": False, "automargin": True}
# Streamlit replaces plotly's default template with one that only its own front end can draw.
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "Source Sans, Helvetica, Arial, sans-serif", "size": 14},
        "colorway": SERIES,
        "xaxis": _AXIS | {"showgrid": False},
        "yaxis": _AXIS,
    }
)


def safe(label: object) -> str:
    """Users' text, which plotly would otherwise read as HTML."""
    return html.escape(str(label), quote=False)


def short(label: str, most: int = 26) -> str:
    return safe(label if len(label) <= most else label[: most - 1] + "…")


def new_figure(x_title: str = "", y_title: str = "", *, height: int = 400) -> go.Figure:
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "hovermode": "closest",
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": NEUTRAL, "activecolor": ACCENT},
            "xaxis": {"title": {"text": safe(x_title)}},
            "yaxis": {"title": {"text": safe(y_title)}},
        }
    )


def label_ticks(labels: Sequence[str]) -> dict[str, Any]:
    """Ticks at 0, 1, 2, ... so that plotly never reads a label as a number or a date."""
    places = range(0, len(labels), 1 + len(labels) // 45)
    return {
        "tickmode": "array",
        "tickvals": list(places),
        "ticktext": [short(labels[place]) for place in places],
        "range": [-0.5, len(labels) - 0.5],
    }
