"""Charts of segments: actual against expected, the ranking, the map, drift and fixes."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.exhibits.charts.intervals import interval_chart
from fairness_core.exhibits.charts.verdict_map import verdict_grid
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.segments.factors import Drift, FactorMap, FactorReview
from fairness_core.studies.segments.repricing import Knot
from fairness_core.studies.segments.search import HiddenSegment

MOST_PATHS = len(theme.SERIES)
_GREY = "rgba(125, 136, 150, 0.45)"


def _sideways(x_title: str, labels: Sequence[str], row_height: int = 34) -> go.Figure:
    figure = theme.new_figure(x_title, height=120 + row_height * max(len(labels), 2))
    figure.update_yaxes(**theme.label_ticks(labels), showgrid=False)
    figure.update_yaxes(range=[len(labels) - 0.5, -0.5])
    return figure.update_xaxes(showgrid=True).update_layout(showlegend=True)


def ranking_chart(factors: Sequence[FactorReview]) -> go.Figure:
    figure = _sideways("Money misallocated", [factor.name for factor in factors])
    for name, flagged, colour in (("Has a finding", True, theme.ACCENT), ("None", False, _GREY)):
        if shown := {y: f for y, f in enumerate(factors) if bool(f.findings) == flagged}:
            figure.add_bar(
                x=[factor.misallocated for factor in shown.values()],
                y=list(shown),
                orientation="h",
                width=0.65,
                name=name if flagged else "No finding",
                marker={"color": colour, "pattern": {"shape": "" if flagged else "/"}},
                hovertext=[
                    f"<b>{theme.safe(f.name)}</b>: {wording.money(f.misallocated)}<br>"
                    f"{wording.counted(len(f.findings), 'segment')} flagged"
                    for f in shown.values()
                ],
                hoverinfo="text",
            )
    return figure.add_scatter(
        x=[factor.misallocated_by_chance for factor in factors],
        y=list(range(len(factors))),
        mode="markers",
        name="What chance alone would give",
        marker={"symbol": "diamond", "size": 11, "color": theme.SERIES[1]},
        hovertemplate="By chance: %{x:,.0f}<extra></extra>",
    ).update_layout(barmode="overlay")


def actual_expected_chart(groups: Sequence[GroupResult], x_title: str, unit: str) -> go.Figure:
    """Claims and premium per unit of exposure, above bars of the exposure."""
    figure = theme.new_figure(x_title, height=420)
    places = list(range(len(groups)))
    names = [theme.safe(group.label) for group in groups]
    figure.add_bar(
        x=places,
        y=[group.exposure for group in groups],
        name="Exposure",
        marker={"color": _GREY},
        hovertext=names,
        hovertemplate="%{hovertext}: %{y:,.0f}<extra></extra>",
    )
    for order, (name, total) in enumerate((("Actual claims", "claims"), ("Premium", "premium"))):
        figure.add_scatter(
            x=places,
            y=[getattr(group, total) / group.exposure for group in groups],
            yaxis="y2",
            name=name,
            mode="lines+markers",
            line={"color": theme.SERIES[order], "dash": "dot" if order else "solid"},
            marker={"symbol": theme.SYMBOLS[order], "size": 8},
            hovertext=names,
            hovertemplate="%{hovertext}: %{y:,.4~r}<extra>" + name + "</extra>",
        )
    figure.update_xaxes(**theme.label_ticks([group.label for group in groups]))
    return figure.update_layout(
        yaxis={"domain": [0, 0.2], "title": {"text": "Exposure"}, "nticks": 3},
        yaxis2={"domain": [0.27, 1], "title": {"text": f"Per {unit}"}, "anchor": "x"},
    )


def hidden_chart(segments: Sequence[HiddenSegment]) -> go.Figure:
    """The rules are numbered as in the table, since their words would not fit an axis."""
    figure = interval_chart([each.group for each in segments], x_title="On the held-out policies")
    labels = [f"Rule {place + 1}" for place in range(len(segments))]
    return figure.update_xaxes(**theme.label_ticks(labels)).update_layout(height=340)


def map_chart(found: FactorMap) -> go.Figure:
    groups = {(cell.row, cell.column): cell.group for cell in found.cells}
    cells = [[groups.get((row, column)) for column in found.columns] for row in found.rows]
    down, across = found.factors
    return verdict_grid(cells, found.rows, found.columns, x_title=across, y_title=down)


def drift_chart(drift: Drift, factor: str) -> go.Figure:
    """The A/E of the factor's largest segments, period by period."""
    figure = theme.new_figure(drift.period, "Claims ÷ premium (A/E)")
    periods = [group.label for group in drift.groups]
    figures = [each for each in drift.segments if each.factor == factor]
    exposure = dict.fromkeys((each.label for each in figures), 0.0)
    for each in figures:
        exposure[each.label] += each.exposure
    largest = sorted(exposure, key=lambda label: -exposure[label])[:MOST_PATHS]
    for order, label in enumerate(label for label in exposure if label in largest):
        path = [each for each in figures if each.label == label]
        figure.add_scatter(
            x=[periods.index(each.period) for each in path],
            y=[each.actual_to_expected for each in path],
            name=theme.short(label),
            mode="lines+markers",
            marker={"symbol": theme.SYMBOLS[order], "size": 9},
            line={"color": theme.SERIES[order]},
            hovertemplate="A/E %{y:.3f}",
        )
    figure.add_hline(1.0, line=theme.GUIDE)
    return figure.update_xaxes(**theme.label_ticks(periods))


def fixes_chart(misallocated: dict[str, dict[str, float]]) -> go.Figure:
    """For each premium, the current one first: the money misallocated by factor."""
    current = next(iter(misallocated.values()))
    factors = sorted(current, key=lambda name: -current[name])
    figure = _sideways("Money misallocated, on held-out policies", factors, 44)
    for order, (name, amounts) in enumerate(misallocated.items()):
        figure.add_bar(
            x=[amounts[factor] for factor in factors],
            y=list(range(len(factors))),
            orientation="h",
            name=name,
            marker={
                "color": (_GREY, *theme.SERIES)[order],
                "pattern": {"shape": "/" if order == 2 else ""},
            },
            hovertemplate="%{x:,.0f}",
        )
    return figure


def recalibration_chart(knots: Sequence[Knot], unit: str) -> go.Figure:
    figure = theme.new_figure(f"Current premium per {unit}", f"Recalibrated premium per {unit}")
    rates = [knot.rate for knot in knots]
    figure.add_scatter(x=rates, y=rates, mode="lines", name="No change", line=theme.GUIDE)
    return figure.add_scatter(
        x=rates,
        y=[knot.new_rate for knot in knots],
        mode="lines+markers",
        name="Isotonic recalibration",
        line={"color": theme.SERIES[1]},
        hovertemplate="%{x:,.4~r} becomes %{y:,.4~r}<extra></extra>",
    )
