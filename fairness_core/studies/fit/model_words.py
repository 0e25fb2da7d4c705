"""Sentences and tables that describe one challenger."""

import pandas as pd

from fairness_core import wording
from fairness_core.exhibits.tables import TEXT, Exhibit
from fairness_core.models.catalogue import MODELS
from fairness_core.studies.fit.factor_sections import classes_exhibit
from fairness_core.studies.fit.results import Challenger, Fit

TITLES = {
    "coefficients": "Coefficients",
    "frequency": "How often claims occur",
    "severity": "The size of a claim",
    "relativities": "Relativities",
    "cells": "Cells",
    "classes": "Classes of claim",
    "classes_by_factor": "Classes by factor",
    "components": "Coefficients of the components",
    "path": "Stepwise path",
    "tree": "Tree",
    "effects": "Curves",
    "importance": "Importance of each factor",
    "scree": "Scree",
    "loadings": "Loadings",
    "cross_validation": "Cross-validation",
    "learning": "Learning curve",
}
_AGAINST_BASE = "A level is measured against its factor's base level, and a number per unit."
_NOTES = {
    "coefficients": _AGAINST_BASE,
    "frequency": _AGAINST_BASE,
    "severity": _AGAINST_BASE,
    "cells": "A thin cell's rate is drawn towards that of the larger cell around it.",
    "tree": "p is for the node's split, corrected for the merging of classes.",
    "effects": "Against the average policy. The standard error is that of the logarithm.",
}
_EVERY_LEVEL = (
    "Every level has a coefficient, so only their differences within a factor matter. The usual "
    "standard errors can be far too small, since the components are estimated too."
)
_COMPONENTS = "Per unit of each component, on the scale of the log premium. "
_GIVEN = "The errors take the components as given, which is fair since no claim shaped them."
_SHAPED = "The claims shaped these components, so the usual errors would be too small."
_DECAYED = " Weight decay draws them towards no effect, and the errors take it as a prior."
_SELECTED = " The errors do not allow for the choice of factors, so the effects look too sure."
_KINDS = {"p": "p", "share": "percent", "cumulative": "percent", "aic": "statistic"}
_KINDS |= dict.fromkeys(
    ("relativity", "power", "component_1", "component_2", "component_3"), "ratio"
)
_KINDS |= dict.fromkeys(("loss", "training", "validation"), "ratio")
_HEADINGS = {"aic": "AIC", "p": "p"}


def _kind(column: pd.Series) -> str:
    if pd.api.types.is_integer_dtype(column):
        return "count"
    return _KINDS.get(str(column.name), "amount") if pd.api.types.is_float_dtype(column) else TEXT


def _heading(name: str) -> str:
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())


def model_exhibits(model: Challenger) -> list[Exhibit]:
    found = []
    for kind, table in model.details.items():
        title = f"{model.name}: {TITLES[kind].lower()}"
        if kind == "classes_by_factor":
            found.append(classes_exhibit(title, table))
            continue
        if "chosen" in table:
            table = table.assign(chosen=["yes" if each else "" for each in table["chosen"]])
        if "standard_error" in table and table["standard_error"].isna().all():
            table = table.drop(columns="standard_error")
        kinds = {_heading(name): _kind(table[name]) for name in table}
        every_level = kind == "coefficients" and "loadings" in model.details
        note = _EVERY_LEVEL if every_level else _NOTES.get(kind, "")
        note += _SELECTED * (kind == "coefficients" and "path" in model.details)
        note += _DECAYED * (kind == "coefficients" and model.name == "glm" and bool(model.figures))
        if kind == "components":
            note = _COMPONENTS + (_GIVEN if "standard_error" in table else _SHAPED)
        frame = table.rename(columns=_heading).reset_index(drop=True)
        found.append(Exhibit(title, frame, kinds, note))
    return found


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() or abs(value) >= 1e4 else f"{value:,.5g}"


def model_sentences(fit: Fit, model: Challenger) -> list[str]:
    found = [f"{MODELS[model.name].description}.", *model.notes]
    if model.score and abs((ratio := model.score.actual_to_expected) - 1) > fit.settings.tolerance:
        found.append(f"Claims come to {wording.percent(ratio)} of its premiums.")
    roles, tables = fit.provenance.roles, model.details.values()
    has_errors = any("standard_error" in x and x["standard_error"].notna().any() for x in tables)
    if has_errors and (roles.id or roles.event is not None):
        found.append(
            "Its standard errors take the rows as independent. Where a policy or an event has "
            "several, they can be too small."
        )
    if model.figures:
        listed = "; ".join(f"{_heading(name)} {_figure(x)}" for name, x in model.figures.items())
        found.append(f"{listed}.")
    return found
