"""The challenger models, screened."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fairness_core.models.encoding import MIN_LEVEL_ROWS
from fairness_core.report.evidence.privacy import ranges
from fairness_core.report.evidence.privacy.screen import Screen, coarse
from fairness_core.studies.fit.results import Challenger, Fit

_CONDITION = re.compile(rf"([^;:]+): ({ranges.NUMBER}) to ({ranges.NUMBER})(?=$|;|, )")


def _open_conditions(texts: pd.Series) -> pd.Series:
    """For words such as "age: 18 to 25; area: city"."""
    ends: dict[str, list[float]] = {}
    for name, low, high in _CONDITION.findall(";".join(texts)):
        ends.setdefault(name.strip(), []).extend(map(ranges.number, (low, high)))

    def opened(found: re.Match[str]) -> str:
        seen, (low, high) = ends[found[1].strip()], map(ranges.number, found.groups()[1:])
        words = ranges.range_words(low, high, first=low == min(seen), last=high == max(seen))
        return f"{found[1]}: {words}"

    return texts.map(lambda words: _CONDITION.sub(opened, words))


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
        levels = table.groupby("factor")["level"].transform(lambda x: ranges.open_ended(list(x)))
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
    return replace(result, models=models, source_row=np.zeros(0, int))
