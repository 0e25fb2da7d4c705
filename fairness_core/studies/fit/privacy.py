"""The challenger models, screened."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairness_core.earlier.labels import opened_conditions
from fairness_core.earlier.versions import Change
from fairness_core.grouping.range_labels import edge, public, public_labels, public_range
from fairness_core.models.encoding import MIN_LEVEL_ROWS
from fairness_core.models.scores import Score
from fairness_core.studies.census import LargeClaims, has_thin_level
from fairness_core.studies.coarse_groups import rounded_up
from fairness_core.studies.fit.results import Challenger, Fit
from fairness_core.studies.privacy import Screen, coarse
from fairness_core.studies.publishing import PROSE, fitted, listed, since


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


@dataclass(frozen=True)
class _Tables:
    """Most count exposure, of which `least` is surely that of enough policies."""

    screen: Screen
    least: float
    large: LargeClaims
    has_thin_levels: bool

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


def _score(score: Score, large: LargeClaims) -> Score:
    return replace(score, mse=math.nan) if large.outliers else score


def _challenger(model: Challenger, rules: _Tables) -> Challenger:
    tables = {k: rules.coarsened(k, rules.sized(k, table)) for k, table in model.details.items()}
    details = {kind: table.reset_index(drop=True) for kind, table in tables.items() if len(table)}
    hidden = ("dispersion",) if rules.large.outliers else ()
    figures = {name: value for name, value in model.figures.items() if name not in hidden}
    score = model.score and _score(model.score, rules.large)
    return replace(model, score=score, figures=figures, details=details, premium=None)


def screened(result: Fit, screen: Screen) -> Fit:
    large = screen.large_claims(result.coverage)
    least = screen.least_exposure(result.provenance)
    rules = _Tables(screen, least, large, _has_thin_levels(result, screen))
    return replace(
        result,
        reference_score=_score(result.reference_score, large),
        models=tuple(_challenger(model, rules) for model in result.models),
        claim_profile=screen.claim_profile(result.claim_profile),
        source_row=np.zeros(0, int),
    )


_SCORE = listed("deviance mse gini actual_to_expected floored")
_DETAILS = listed(
    "coefficients frequency severity relativities cells classes path tree effects importance "
    "scree loadings cross_validation learning"
)
PUBLISHED = listed(
    "coverage rows_scored negative_claims deviance_power best typical_policy profiles",
    reference=listed("name", score=_SCORE),
    current_level=since(2),
    is_levelled=since(2),
    models=fitted(
        listed(
            "name status split_deviances figures tariff",
            notes=PROSE,
            score=_SCORE,
            gain=listed("share standard_error interval verdict"),
            details=_DETAILS,
        )
    ),
)
