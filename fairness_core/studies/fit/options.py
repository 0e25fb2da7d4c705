"""What to fit, and how to validate it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

from fairness_core.errors import InputError, number_between, one_of, whole_number
from fairness_core.models.catalogue import MODELS
from fairness_core.reading.options import names

ALL = "all"
VALIDATIONS = ("k-fold", "holdout", "repeated", "sequential")
GATES = ("learned", "constant")
_NEEDS = {
    "count": "a column with the number of claims (--count)",
    "component": "a column for each of the parts of a claim (--component)",
}

# FACTOR=VALUE, once or in a list, or a mapping of the same.
Assignments = str | Iterable[str] | Mapping[str, object] | None


def assigned(given: Assignments) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={value}" for name, value in given.items())
    return names(given)


@dataclass(frozen=True)
class FitOptions:
    factor: tuple[str, ...]
    model: tuple[str, ...]
    coverage: str | None = None
    count: str | None = None
    component: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    base: tuple[str, ...] = ()
    profile: tuple[tuple[str, ...], ...] = ()
    validation: str = "k-fold"
    folds: int = 5
    repeats: int = 10
    test_share: float = 0.25
    year: str | None = None
    power: float | None = None
    depth: int | None = None
    rank: int | None = None
    gate: str = "learned"

    def __post_init__(self) -> None:
        for name in ("factor", "model", "component", "categorical"):
            self._set(name, tuple(dict.fromkeys(names(getattr(self, name)))))
        self._check_columns()
        self._check_models()
        self._check_validation()

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_columns(self) -> None:
        if not self.factor:
            raise InputError("No factor was chosen. Name each with --factor.")
        if strays := [name for name in self.categorical if name not in self.factor]:
            raise InputError(f"{strays[0]!r} is marked categorical but is no factor. Add --factor.")
        for assignments in (self.base, *self.profile):
            self.by_factor(assignments)

    def _check_models(self) -> None:
        if not self.model:
            raise InputError(f"No model was chosen. Name each with --model: {', '.join(MODELS)}.")
        lacking = {
            n for n, entry in MODELS.items() if entry.needs and not getattr(self, entry.needs)
        }
        for name in self.model:
            if one_of("model", name, (*MODELS, ALL)) in lacking:
                raise InputError(f"The model {name} needs {_NEEDS[MODELS[name].needs]}.")
        if ALL in self.model:
            self._set("model", tuple(name for name in MODELS if name not in lacking))
        if self.power is not None:
            if not isinstance(self.power, Real) or not 1 <= float(self.power) < 2:
                raise InputError(f"power must be at least 1 and below 2; got {self.power!r}.")
            self._set("power", float(self.power))
        for name, most in (("depth", 10), ("rank", 500)):
            if getattr(self, name) is not None:
                self._set(name, whole_number(name, getattr(self, name), 1, most))
        one_of("gate", self.gate, GATES)

    def _check_validation(self) -> None:
        one_of("validation", self.validation, VALIDATIONS)
        if (self.validation == "sequential") != (self.year is not None):
            raise InputError("--validation sequential and --year COL go together. Give both.")
        self._set("folds", whole_number("folds", self.folds, 2, 20))
        self._set("repeats", whole_number("repeats", self.repeats, 1, 100))
        most = 0.5 if self.validation == "holdout" else 1
        self._set("test_share", number_between("test_share", self.test_share, 0, most))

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
