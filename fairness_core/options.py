"""An option is declared once. That gives its check, its keyword, its flag and its control."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, Self, get_args

from fairness_core.errors import InputError, named, number_between, one_of, whole_number

# One column's name, or several.
Names = str | Iterable[str] | None


def names(value: Names) -> tuple[str, ...]:
    """One column name or several, as a tuple."""
    if value is None:
        return ()
    if isinstance(value, str) or not isinstance(value, Iterable):
        return (str(value),)
    return tuple(str(name) for name in value)


@dataclass(frozen=True)
class Kind:
    """`check` takes the option's name and a value, and returns the value as it is stored."""

    check: Callable[[str, Any], Any]
    annotation: Any  # of what a caller may pass
    metavar: str = ""
    parse: type = str  # for one word of a command line
    form: Literal["value", "switch", "repeated", "pair", "rows"] = "value"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()


def _one_column(name: str, value: object) -> object:
    if not isinstance(value, str | Integral):  # a frame's columns may be numbered
        raise InputError(f"{named(name)} must be one column's name; got {value!r}.")
    return value


def whole(low: int, high: int, metavar: str = "N") -> Kind:
    return Kind(partial(whole_number, low=low, high=high), int, metavar, int, bounds=(low, high))


def between(low: float, high: float, metavar: str = "SHARE", *, also: float = math.nan) -> Kind:
    """Strictly between the bounds, or else the bound `also`."""

    def check(name: str, value: Any) -> float:
        is_allowed_end = isinstance(value, Real) and not isinstance(value, bool) and value == also
        return float(also) if is_allowed_end else number_between(name, value, low, high)

    return Kind(check, float, metavar, float, bounds=(low, high))


def choice(literal: Any) -> Kind:
    choices = get_args(literal)
    return Kind(partial(one_of, choices=choices), literal, "|".join(choices), choices=choices)


def words(metavar: str) -> Kind:
    return Kind(lambda _, value: str(value), str, metavar)


def several(metavar: str) -> Kind:
    return Kind(lambda _, value: names(value), str | list[str], metavar, form="repeated")


SWITCH = Kind(lambda _, value: bool(value), bool, form="switch")
COLUMN = Kind(_one_column, str, "COL")
COLUMNS = several("COL")
DISTINCT_COLUMNS = replace(COLUMNS, check=lambda _, value: tuple(dict.fromkeys(names(value))))
AMOUNT = between(0, math.inf, "AMOUNT")
SHARE = between(0, 1)
FILE = Kind(lambda _, value: value, str | Path, "FILE")


@dataclass(frozen=True)
class Option:
    kind: Kind
    help: str
    default: Any = None
    label: str = ""  # of its control, where the dashboard has one
    required: bool = False

    @property
    def help_with_default(self) -> str:
        is_unset = self.default is False or self.default in (None, (), "")
        return self.help if is_unset else f"{self.help} Default: {self.default}."


def option(default: Any, kind: Kind, help: str, label: str = "", *, required: bool = False) -> Any:
    """A field of an `Options` dataclass."""
    return field(default=default, metadata={"option": Option(kind, help, default, label, required)})


@dataclass(frozen=True)
class Options:
    """Checks each field as it was declared. A subclass adds the rules that join several."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls)}

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """From those of the keywords that are its own."""
        return cls(**{name: keywords[name] for name in cls.declared() if name in keywords})

    def __post_init__(self) -> None:
        for name, each in self.declared().items():
            if (value := getattr(self, name)) is not None or each.default is not None:
                object.__setattr__(self, name, each.kind.check(name, value))


OTHERS = "*"


class ByName(Mapping[str, float]):
    """Numbers by coverage or by period, which can be part of a key. OTHERS stands for the rest."""

    def __init__(self, values: Mapping[str, float] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def value_for(given: float | ByName | None, name: str) -> float | None:
    return given.get(name, given.get(OTHERS)) if isinstance(given, ByName) else given


def one_or_by_name(kind: Kind, noun: str = "COVERAGE", *, last_wins: bool = False) -> Kind:
    """One number, a mapping, or words such as `Glass=0.7`. A bare number is for the rest."""

    def number(name: str, value: object) -> float:
        with suppress(ValueError):
            value = float(value) if isinstance(value, str) else value
        return float(kind.check(name, value))

    def check(name: str, given: Any) -> float | ByName | None:
        if not isinstance(given, Mapping):
            listed = given if isinstance(given, list | tuple) else [given]
            parts = [x.rpartition("=")[::2] if isinstance(x, str) else ("", x) for x in listed]
            if len({key for key, _ in parts}) < len(parts) and not last_wins:
                raise InputError(
                    f"{named(name)} is given twice. Say what each is for, as {noun}={kind.metavar}."
                )
            given = {key.strip() or OTHERS: value for key, value in parts}
        found = {str(key): number(name, value) for key, value in given.items()}
        return ByName(found) if found.keys() - {OTHERS} else found.get(OTHERS)

    return Kind(
        check,
        float | dict[str, float],
        f"[{noun}=]{kind.metavar}",
        form="repeated",
        bounds=kind.bounds,
    )
