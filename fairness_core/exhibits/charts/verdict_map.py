"""A grid of verdicts, such as coverages by deciles."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.inference.group_results import GroupResult, JudgedPartition

_FILLS = {
    "overpays": theme.OVERPAYS,
    "underpays": theme.UNDERPAYS,
    "unconfirmed": "rgba(214, 170, 30, 0.35)",
    "no_evidence": "rgba(125, 136, 150, 0.13)",
    "too_few_claims": "rgba(125, 136, 150, 0.04)",
}
_MARKS = {"overpays": "▼", "underpays": "▲", "unconfirmed": "?", "too_few_claims": "·"}
_WORDS_FIT, _NUMBERS_FIT = 12, 26

Cell = GroupResult | None


def _cell_text(cell: GroupResult, columns: int) -> str:
    mark = _MARKS.get(cell.verdict, "")
    if columns > _NUMBERS_FIT or cell.verdict == "too_few_claims":
        return mark
    figure = wording.count(100 * cell.actual_to_expected)
    if cell.is_finding and columns <= _WORDS_FIT:
        return f"<b>{mark} {figure}</b><br>{cell.verdict}"
    return f"{mark} {figure}".strip()


def _hover(row: str, column: str, cell: GroupResult) -> str:
    return (
        f"<b>{theme.safe(row)}, {theme.safe(column)}</b><br>"
        f"Premium {wording.amount(cell.premium)}<br>Claims {wording.amount(cell.claims)}<br>"
        f"{wording.VERDICT_WORDS[cell.verdict]}: {wording.REASON_WORDS[cell.reason].lower()}"
    )


def verdict_grid(
    cells: Sequence[Sequence[Cell]],
    rows: Sequence[str],
    columns: Sequence[str],
    *,
    x_title: str = "",
    y_title: str = "",
) -> go.Figure:
    """Each cell shows its claims per 100 of premium, and is coloured by its verdict."""
    figure = theme.new_figure(x_title, y_title, height=120 + 46 * max(len(rows), 2))
    verdicts = list(_FILLS)
    figure.add_heatmap(
        z=[[cell and verdicts.index(cell.verdict) for cell in line] for line in cells],
        zmin=0,
        zmax=len(verdicts) - 1,
        colorscale=[[i / (len(verdicts) - 1), fill] for i, fill in enumerate(_FILLS.values())],
        showscale=False,
        xgap=3,
        ygap=3,
        hoverongaps=False,
        hoverinfo="text",
        hovertext=[
            [cell and _hover(row, name, cell) for name, cell in zip(columns, line, strict=True)]
            for row, line in zip(rows, cells, strict=True)
        ],
    )
    placed = [(x, y, cell) for y, line in enumerate(cells) for x, cell in enumerate(line) if cell]
    for verdict in verdicts:
        if chosen := [(x, y, cell) for x, y, cell in placed if cell.verdict == verdict]:
            figure.add_scatter(
                x=[x for x, _, _ in chosen],
                y=[y for _, y, _ in chosen],
                text=[_cell_text(cell, len(columns)) for _, _, cell in chosen],
                mode="text",
                textfont={"size": 13} | ({"color": "white"} if chosen[0][2].is_finding else {}),
                hoverinfo="skip",
                showlegend=False,
            )
            figure.add_scatter(
                x=[None],
                y=[None],
                mode="markers",
                name=f"{_MARKS.get(verdict, '')} {wording.VERDICT_WORDS[verdict]}".strip(),
                marker={"symbol": "square", "size": 15, "color": _FILLS[verdict]},
            )
    figure.update_xaxes(**theme.label_ticks(columns), fixedrange=True)
    figure.update_yaxes(**theme.label_ticks(rows), fixedrange=True, showgrid=False)
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5])
    figure.update_layout(showlegend=True, legend={"itemclick": False, "itemdoubleclick": False})
    return figure


def map_labels(coverages: Sequence[JudgedPartition]) -> list[str]:
    """Of the columns after the whole book's."""
    return list(dict.fromkeys(group.label for each in coverages for group in each.groups))


def coverage_map(coverages: Sequence[JudgedPartition], *, x_title: str) -> go.Figure:
    """Coverages down the side; the whole book, then its groups, along the bottom."""
    labels = map_labels(coverages)
    cells = []
    for coverage in coverages:
        by_label = {group.label: group for group in coverage.groups}
        cells.append([coverage.overall, *map(by_label.get, labels)])
    names = [coverage.name for coverage in coverages]
    figure = verdict_grid(cells, names, ["Whole book", *labels], x_title=x_title)
    return figure.add_vline(0.5, line={"color": theme.NEUTRAL, "width": 1.5})
