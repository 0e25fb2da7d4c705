"""The challenger models, screened."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fairness_core.earlier.labels import opened_conditions
from fairness_core.earlier.versions import Change
from fairness_core.grouping.range_labels import public, public_labels, public_range
from fairness_core.models.encoding import MIN_LEVEL_ROWS
from fairness_core.studies.fit.results import Challenger, Fit
from fairness_core.studies.privacy import Screen, coarse
from fairness_core.studies.publishing import PROSE, fitted, listed, since


def _open_conditions(texts: pd.Series) -> list[str]:
    if Change.PUBLIC_LABELS.applies:
        return list(map(public, texts))
    return opened_conditions(list(texts), public_range)


def _without_small(table: pd.DataFrame, sizes: pd.Series, screen: Screen) -> pd.DataFrame:
    return table.drop(table.index[screen.to_pool([max(1, math.floor(x)) for x in sizes])])


def _table(kind: str, table: pd.DataFrame, screen: Screen, per_row: float) -> pd.DataFrame:
    """These tables count exposure, not policies, so a policy is taken to have the mean exposure."""
    table = table.reset_index(drop=True)
    if kind == "cells":
        table = table.assign(cell=_open_conditions(table["cell"]))
        return _without_small(table, table["exposure"] / per_row, screen)
    if kind == "classes":
        return _without_small(table, table["rows"], screen)
    if kind == "tree":
        whole = (table["exposure"] >= screen.min_size * per_row).all()
        return table.assign(rule=_open_conditions(table["rule"])) if whole else table[:0]
    if kind == "relativities" and len(table):
        levels = table.groupby("factor")["level"].transform(lambda x: public_labels(list(x)))
        return table.assign(level=levels)[table["exposure"] >= screen.min_size * per_row]
    if kind == "effects":
        values = table.groupby("factor")["value"]
        inner = table["value"].between(values.transform("min"), values.transform("max"), "neither")
        return table.assign(value=table["value"].map(coarse))[inner]
    # The models pool rarer levels themselves, and do not say how many rows the others have.
    by_level = "level" in table or "term" in table
    return table[:0] if by_level and screen.min_size > MIN_LEVEL_ROWS else table


def _challenger(model: Challenger, screen: Screen, per_row: float) -> Challenger:
    tables = {kind: _table(kind, table, screen, per_row) for kind, table in model.details.items()}
    details = {kind: table.reset_index(drop=True) for kind, table in tables.items() if len(table)}
    return replace(model, details=details, premium=None)


def screened(result: Fit, screen: Screen) -> Fit:
    per_row = screen.least_exposure(result.provenance) / screen.min_size
    models = tuple(_challenger(model, screen, per_row) for model in result.models)
    profile = screen.claim_profile(result.claim_profile)
    return replace(result, models=models, claim_profile=profile, source_row=np.zeros(0, int))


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
