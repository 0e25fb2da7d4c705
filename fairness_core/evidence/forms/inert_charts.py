"""Charts as plain JSON that can fetch nothing, link to nothing and run nothing."""

import re
from typing import Any

import plotly.graph_objects as go

from fairness_core.strict_json import plain

# Maps, images and the WebGL traces are left out: some of them load files from the network.
_TRACES = ("scatter", "bar", "heatmap", "icicle")
_LAYOUT = re.compile(
    r"[xy]axis\d*|legend\d*|annotations|shapes|bar(mode|gap|groupgap)|colorway|coloraxis|font|"
    r"height|hovermode|margin|modebar|paper_bgcolor|plot_bgcolor|showlegend|template|title"
)
_MARKUP = re.compile(r"<(?!/?(?:b|i|br|sub|sup|extra)>)")
_FETCHES = re.compile(r"url\s*\(", re.IGNORECASE)
_TEXT_KEYS = re.compile(r"text|name|template")
_HEIGHTS = (120, 1100)  # a taller chart would not fit on a page


def _inert(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _inert(item, name) for name, item in value.items() if name != "path"}
    if isinstance(value, list):
        return [_inert(item, key) for item in value]
    if not isinstance(value, str):
        return value
    return _MARKUP.sub("&lt;", value if _TEXT_KEYS.search(key) else _FETCHES.sub("(", value))


def _layout(layout: dict[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in layout.items() if _LAYOUT.fullmatch(name)}
    if "template" in kept:
        kept["template"] = {"layout": _layout(kept["template"].get("layout", {}))}
    return kept


def inert_figure(spec: dict[str, Any]) -> dict[str, Any]:
    """Applied to our own charts and to a bundle's alike."""
    data = [trace for trace in spec["data"] if trace["type"] in _TRACES]
    layout = _layout(spec["layout"])
    layout["height"] = min(max(int(layout.get("height", 400)), _HEIGHTS[0]), _HEIGHTS[1])
    return dict(_inert({"data": data, "layout": layout}))


def figure_spec(figure: go.Figure) -> dict[str, Any]:
    data = [trace.to_plotly_json() for trace in figure.data]
    return inert_figure(plain({"data": data, "layout": figure.layout.to_plotly_json()}))
