"""What to fit, and how to validate it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from fairness_core.errors import InputError, named, number_between, one_of
from fairness_core.models.catalogue import MODELS
from fairness_core.options import (
    COLUMN,
    DISTINCT_COLUMNS,
    FILE,
    SHARE,
    Kind,
    Option,
    Options,
    between,
    choice,
    names,
    option,
    whole,
    words,
)
from fairness_core.studies.outline import COVERAGE_HELP, Outline

ALL, AUTO = "all", "auto"
Validation = Literal["k-fold", "holdout", "repeated", "sequential"]
Gate = Literal["learned", "constant"]
_NEEDS = {
    "count": f"a column with the number of claims ({named('count')})",
    "component": f"a column for each of the parts of a claim ({named('component')})",
}


# FACTOR=VALUE, once or in a list, or a mapping of the same.
Assignments = str | Iterable[str] | Mapping[str, object] | None


def assigned(given: Assignments) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={value}" for name, value in given.items())
    return names(given)


def _profiles(_: str, given: Any) -> tuple[tuple[str, ...], ...]:
    return tuple(map(assigned, [given] if isinstance(given, str | dict) else given or ()))


def _decay(name: str, given: Any) -> float | str:
    if isinstance(given, str) and given == AUTO:
        return AUTO
    with suppress(ValueError):  # which an InputError is too
        return number_between(name, float(given) if isinstance(given, str) else given, 0, 1e6)
    raise InputError(
        f"{named(name)} must be {AUTO}, or a number above 0 such as 0.01; got {given!r}."
    )


_ASSIGNED = Kind(lambda _, given: assigned(given), dict | list[str], "COL=LEVEL", form="repeated")


@dataclass(frozen=True)
class FitOptions(Options):
    factor: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "What is known when a policy is priced.", "Factors", required=True
    )
    model: tuple[str, ...] = option(
        (),
        replace(DISTINCT_COLUMNS, metavar="NAME"),
        f"all, or any of: {', '.join(MODELS)}.",
        "Models",
        required=True,
    )
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")
    count: str | None = option(
        None, COLUMN, "The number of claims, for frequency-severity.", "Number of claims"
    )
    component: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "The parts of a claim, for payment-class.", "Parts of a claim"
    )
    categorical: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "Factors whose numbers are codes.", "Numbers that are codes"
    )
    base: tuple[str, ...] = option(
        (), _ASSIGNED, "A factor's base level; otherwise the most exposed.", "Base levels"
    )
    profile: tuple[tuple[str, ...], ...] = option(
        (), Kind(_profiles, list[dict], "COL=VALUE", form="rows"), "Tariff rows.", "Tariff profiles"
    )
    validation: Validation = option(
        "k-fold", choice(Validation), "How rows are held out.", "Validation"
    )
    folds: int = option(5, whole(2, 20), "For k-fold validation.", "Folds")
    repeats: int = option(10, whole(1, 100), "For repeated validation.", "Splits")
    test_share: float = option(0.25, SHARE, "For holdout and repeated validation.", "Test share")
    year: str | None = option(None, COLUMN, "For sequential validation.", "Year")
    power: float | None = option(
        None, between(1, 2, "P", also=1), "1 for counts; otherwise 1.5.", "Tweedie power"
    )
    depth: int | None = option(
        None, whole(1, 10), "Of the trees in gbm, chaid and chaid-linear.", "Tree depth"
    )
    rank: int | None = option(
        None, whole(1, 500), "How many components pcr and pls keep.", "Components"
    )
    gate: Gate = option("learned", choice(Gate), "Of the mixture.", "Mixture's gate")
    gap_years: int = option(
        0, whole(0, 10), "The latest years that sequential validation cannot use.", "Gap in years"
    )
    weight_decay: float | str | None = option(
        None,
        Kind(_decay, float | str, f"{AUTO}|P"),
        f"Draws the relativities of glm towards 1. With {AUTO}, cross-validation says how far.",
        "Weight decay of glm",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_columns()
        self._check_models()
        if (self.validation == "sequential") != (self.year is not None):
            raise InputError(
                f"{named('validation', 'sequential')} and {named('year')} go together. Give both."
            )
        if self.gap_years and self.validation != "sequential":
            raise InputError(f"{named('gap_years')} needs {named('validation', 'sequential')}.")
        if self.weight_decay is not None and "glm" not in self.model:
            raise InputError(f"{named('weight_decay')} is for the model glm. Add that model.")
        if self.validation == "holdout":
            number_between("test_share", self.test_share, 0, 0.5)

    def _check_models(self) -> None:
        if not self.model:
            raise InputError(
                f"No model was chosen. Name each with {named('model')}: {', '.join(MODELS)}."
            )
        lacking = {
            n for n, entry in MODELS.items() if entry.needs and not getattr(self, entry.needs)
        }
        for name in self.model:
            if one_of("model", name, (*MODELS, ALL)) in lacking:
                raise InputError(f"The model {name} needs {_NEEDS[MODELS[name].needs]}.")
        if ALL in self.model:
            object.__setattr__(self, "model", tuple(name for name in MODELS if name not in lacking))

    def _check_columns(self) -> None:
        if not self.factor:
            raise InputError(f"No factor was chosen. Name each with {named('factor')}.")
        if strays := [name for name in self.categorical if name not in self.factor]:
            raise InputError(
                f"{strays[0]!r} is marked categorical but is no factor. Add {named('factor')}."
            )
        for assignments in (self.base, *self.profile):
            self.by_factor(assignments)

    def by_factor(self, assignments: Iterable[str]) -> dict[str, str]:
        """A factor's name may itself hold an equals sign, so the longest that fits is taken."""
        found = {}
        for each in assignments:
            fitting = [name for name in self.factor if each.startswith(f"{name}=")]
            if not fitting:
                raise InputError(
                    f"{each!r} must be FACTOR=VALUE, with one of these factors: "
                    f"{', '.join(self.factor)}."
                )
            name = max(fitting, key=len)
            found[name] = each[len(name) + 1 :].strip()
        return found


OUTLINE = Outline(
    "fit",
    "Challenger models",
    "Fit challenger pricing models, and score them on rows that they did not see.",
    FitOptions,
    "Fit",
    asked_by=("model",),
    prediction_help="The current premiums to measure against; otherwise one rate for all.",
    needs_prediction=False,
    outputs={
        "output": Option(FILE, "A .csv or .parquet file for the input with fit_NAME columns.")
    },
)
