"""Claims against premium by decile, while the audit runs. It needs no resampling."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.grouping.partitioning import partitions_by_rate
from fairness_core.inference.partitions import Group, Partition
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.coverages import settings_on
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.ui import show

_TITLE = "Claims per 100 of premium"
_NUMBERS_FIT = 26
_FILL = "rgba(125, 136, 150, 0.08)"


def axis_title(settings: Settings) -> str:
    noun = "Decile (tenth of the book)" if settings.groups == 10 else "Price band"
    return f"{noun}, from cheapest to dearest"


def _per_100(group: Group) -> float:
    return 100 * group.claims / group.premium if group.premium > 0 else math.nan


def _bars(part: Partition, x_title: str) -> go.Figure:
    figure = theme.new_figure(x_title, _TITLE, height=340)
    figure.add_bar(y=[*map(_per_100, part.groups)], marker_color=theme.NEUTRAL, hoverinfo="skip")
    figure.update_xaxes(**theme.label_ticks([each.label for each in part.groups]))
    return figure.add_hline(100, line=theme.GUIDE)


def _grid(parts: Sequence[Partition], x_title: str) -> go.Figure:
    labels = list(dict.fromkeys(group.label for part in parts for group in part.groups))
    rows = [{x.label: wording.count(_per_100(x)) for x in part.groups} for part in parts]
    figure = theme.new_figure(x_title, height=120 + 46 * len(parts))
    figure.add_heatmap(
        z=[[0 if label in row else None for label in labels] for row in rows],
        text=[[row.get(label, "") for label in labels] for row in rows],
        texttemplate="%{text}" if len(labels) <= _NUMBERS_FIT else "",
        textfont={"size": 13, "color": theme.NEUTRAL},
        colorscale=[[0, _FILL], [1, _FILL]],
        showscale=False,
        xgap=3,
        ygap=3,
        hoverinfo="skip",
    )
    figure.update_xaxes(**theme.label_ticks(labels))
    figure.update_yaxes(**theme.label_ticks([each.name for each in parts]), showgrid=False)
    return figure.update_yaxes(range=[len(parts) - 0.5, -0.5])


def deciles(book: Book, settings: Settings) -> go.Figure:
    book.roles.require_pairs()
    parts = partitions_by_rate(book, settings_on(book, settings, ReviewOptions()))
    x_title = axis_title(settings)
    return _grid(parts, x_title) if parts[1:] else _bars(parts[0], x_title)


def draw(figure: go.Figure) -> None:
    show.caption(_TITLE, "A fair group is at 100, give or take chance.")
    show.chart(figure, "Claims against premium, before any verdict")
