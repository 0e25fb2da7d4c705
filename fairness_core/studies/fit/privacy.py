"""The challenger models, screened."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from fairness_core.earlier.labels import opened_conditions
from fairness_core.earlier.versions import Change
from fairness_core.grouping.range_labels import edge, public, public_labels, public_range
from fairness_core.models.encoding import MIN_LEVEL_ROWS
from fairness_core.models.interface import DetailTables
from fairness_core.models.scores import Errors, Score
from fairness_core.studies.census import LargeClaims, has_thin_level
from fairness_core.studies.coarse_groups import rounded_up
from fairness_core.studies.fit.results import Challenger, Fit
from fairness_core.studies.privacy import Screen, coarse
from fairness_core.studies.publishing import PROSE, by_name, fitted, listed, since

Scored = TypeVar("Scored", Score, Errors)


def _open_conditions(texts: pd.Series) -> list[str]:
    if Change.PUBLIC_LABELS.applies:
        return list(map(public, texts))
    return opened_conditions(list(texts), public_range)


def _effects(table: pd.DataFrame, screen: Screen) -> pd.DataFrame:
    """An even grid from end to end gives both ends away, so each curve is read off another."""
    if not Change.POLICY_SIZES.applies or screen.book is None:
        values = table.groupby("factor")["value"]
        inner = table["value"].between(values.transform("min"), values.transform("max"), "neither")
        return table.assign(value=table["value"].map(coarse))[inner]
    curves = []
    for name, curve in table.groupby("factor", sort=False):
        ends = (edge(end, 2) for end in screen.inner_range(str(name)))
        grid = np.unique(coarse(np.linspace(next(ends), next(ends), len(curve))))
        read = {x: coarse(np.interp(grid, curve["value"], curve[x])) for x in curve.columns[2:]}
        curves.append(pd.DataFrame({"factor": name, "value": grid} | read))
    return pd.concat(curves) if curves else table


def _classes_by_factor(table: pd.DataFrame, classes: pd.Series, screen: Screen) -> pd.DataFrame:
    """Without small cells, those that would give them away, and levels with nothing left. Only
    `classes` are shown, as the others' totals are hidden."""
    kept: list[int] = []
    for _, part in table.groupby("factor", sort=False):
        cells = dict(zip(part.index, zip(part["level"], part["class"], strict=True), strict=True))
        sizes = {cells[at]: screen.policies(rows) for at, rows in part["rows"].items() if rows}
        gone = {cell for cell in cells.values() if cell[1] not in set(classes)}
        gone |= screen.hidden_cells(sizes, gone)
        levels = {level for level, _ in sizes.keys() - gone}
        kept += [at for at, cell in cells.items() if cell not in gone and cell[0] in levels]
    return table.loc[kept]


def _factors(tables: DetailTables, screen: Screen) -> DetailTables:
    """Small levels are pooled. Figures are rounded, as other tables cut the same rows otherwise."""
    rows = []
    for name, part in tables["distributions"].groupby("factor", sort=False):
        sizes = [screen.policies(each) for each in part["rows"]]
        places = screen.to_pool(sizes, list(part["rows"]))
        rows += part.drop(part.index[places]).to_numpy().tolist()
        if len(pool := part.iloc[places]):
            label = screen.pool_label(list(pool["level"]), [sizes[place] for place in places])
            rows.append([name, label, pool["rows"].sum(), pool["share_of_exposure"].sum()])
    spreads, pairs = (
        pd.DataFrame(rows, columns=tables["distributions"].columns),
        tables["correlations"],
    )
    if screen.coarsens:
        spreads = _mapped(spreads, ("share_of_exposure",), coarse)
        pairs = _mapped(pairs, ("correlation",), lambda x: round(x, 2))
    return {"distributions": spreads, "correlations": pairs}


@dataclass(frozen=True)
class _Tables:
    """Most count exposure, of which `least` is surely that of enough policies."""

    screen: Screen
    least: float
    large: LargeClaims
    has_thin_levels: bool
    hides_squares: bool
    stages: tuple[str, ...]

    def _without_small(self, table: pd.DataFrame, sizes: Iterable[float]) -> pd.DataFrame:
        places = self.screen.to_pool([max(1, math.floor(each)) for each in sizes])
        return table.drop(table.index[places])

    def sized(self, kind: str, table: pd.DataFrame) -> pd.DataFrame:
        screen, table = self.screen, table.reset_index(drop=True)
        if kind == "cells":
            table = table.assign(cell=_open_conditions(table["cell"]))
            return self._without_small(table, table["exposure"] / (self.least / screen.min_size))
        if kind == "classes":
            return self._without_small(table, map(screen.policies, table["rows"]))
        if kind == "classes_by_factor":
            totals = table[table["factor"] == table["factor"][0]].groupby("class", sort=False)
            shown = self.sized("classes", totals["rows"].sum().reset_index())
            return _classes_by_factor(table, shown["class"], screen)
        if kind == "tree":
            whole = (table["exposure"] >= self.least).all()
            return table.assign(rule=_open_conditions(table["rule"])) if whole else table[:0]
        if kind == "relativities" and len(table):
            levels = table.groupby("factor")["level"].transform(lambda x: public_labels(list(x)))
            return table.assign(level=levels)[table["exposure"] >= self.least]
        if kind == "effects":
            return _effects(table, screen)
        by_level = "level" in table or "term" in table
        return table[:0] if by_level and self.has_thin_levels else table

    def coarsened(self, kind: str, table: pd.DataFrame) -> pd.DataFrame:
        """A cell's rate gives its claims back. An outlier's square is in the loss curves, and in
        the dispersion behind every test."""
        if kind in ("cells", "relativities") and self.screen.coarsens:
            table = _mapped(table, ("rate", "relativity"), lambda x: coarse(x, 2))
        if not self.large.outliers:
            return table
        if kind in ("cross_validation", "learning"):
            return table[:0]
        widening = self.large.widening
        table = _mapped(table, ("standard_error",), lambda x: coarse(widening * x, 2))
        table = _mapped(table, ("z",), lambda x: coarse(x / widening, 2))
        return _mapped(_mapped(table, ("p",), rounded_up), ("rate",), lambda x: coarse(x, 2))


def _mapped(
    table: pd.DataFrame, columns: Iterable[str], change: Callable[[float], float]
) -> pd.DataFrame:
    return table.assign(**{x: table[x].astype(float).map(change) for x in columns if x in table})


def _has_thin_levels(result: Fit, screen: Screen) -> bool:
    """The models pool levels with few rows, and do not say how many policies the others have."""
    book = screen.book
    if book is None or not Change.POLICY_SIZES.applies or screen.least_rows <= MIN_LEVEL_ROWS:
        return screen.min_size > MIN_LEVEL_ROWS
    names = result.typical_policy
    return any(has_thin_level(book, name, MIN_LEVEL_ROWS, screen.min_size) for name in names)


def _score(score: Scored, rules: _Tables) -> Scored:
    return replace(score, mse=math.nan) if rules.hides_squares else score


def _challenger(model: Challenger, rules: _Tables) -> Challenger:
    tables = {k: rules.coarsened(k, rules.sized(k, table)) for k, table in model.details.items()}
    details = {kind: table.reset_index(drop=True) for kind, table in tables.items() if len(table)}
    hidden = ("dispersion",) if rules.large.outliers else ()
    figures = {name: value for name, value in model.figures.items() if name not in hidden}
    score = model.score and _score(model.score, rules)
    errors = {k: _score(each, rules) for k, each in model.errors.items() if k in rules.stages}
    return replace(
        model, score=score, figures=figures, details=details, premium=None, errors=errors
    )


def screened(result: Fit, screen: Screen) -> Fit:
    large = screen.large_claims(result.coverage)
    least = screen.least_exposure(result.provenance)
    # A claim may dominate one set of rows and not the book, and the sets add up to the book.
    is_dominated = screen.coarsens and any(each.is_dominated for each in result.stages.values())
    screen.has_coarsened |= is_dominated
    are_large = all(each.rows >= screen.least_rows for each in result.stages.values())
    stages = result.stages if are_large else {}
    squares = bool(large.outliers) or is_dominated
    rules = _Tables(screen, least, large, _has_thin_levels(result, screen), squares, tuple(stages))
    return replace(
        result,
        reference_score=_score(result.reference_score, rules),
        stages={k: replace(x, reference=_score(x.reference, rules)) for k, x in stages.items()},
        factors=_factors(result.factors, screen),
        models=tuple(_challenger(model, rules) for model in result.models),
        claim_profile=screen.claim_profile(result.claim_profile),
        source_row=np.zeros(0, int),
    )


_SCORE = listed("deviance mse gini actual_to_expected floored")
_DETAILS = listed(
    "coefficients frequency severity relativities cells classes path tree effects importance "
    "scree loadings cross_validation learning",
    components=since(2),
    classes_by_factor=since(2),
)
_ERRORS = listed("deviance mse")
PUBLISHED = listed(
    "coverage rows_scored negative_claims deviance_power best typical_policy profiles",
    reference=listed("name", score=_SCORE),
    current_level=since(2),
    is_levelled=since(2),
    stages=since(2, by_name(listed("rows", reference=_ERRORS))),
    factors=since(2, listed("distributions correlations")),
    models=fitted(
        listed(
            "name status split_deviances figures tariff",
            notes=PROSE,
            score=_SCORE,
            gain=listed("share standard_error interval verdict"),
            details=_DETAILS,
            errors=since(2, by_name(_ERRORS)),
        )
    ),
)
