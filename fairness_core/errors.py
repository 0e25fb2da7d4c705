"""The one error that users are meant to see."""

import re
from collections.abc import Callable, Collection
from numbers import Integral, Real

# Unicode sets these aside for a program's own use, so they are in nobody's text.
_OPTION = re.compile("\ufdd0(\\w+)(?:=([^\ufdd1]*))?\ufdd1")
# Words an option's name, and the value that it should be given if there is one.
OptionStyle = Callable[[str, str | None], str]


def named(option: str, value: str | None = None) -> str:
    """Stands for an option in a message, until a front end words it in its own way."""
    return f"\ufdd0{option}{'' if value is None else f'={value}'}\ufdd1"


def worded(message: str, style: OptionStyle) -> str:
    return _OPTION.sub(lambda found: style(found[1], found[2]), message)


def as_keyword(option: str, value: str | None) -> str:
    return f"`{option}`" if value is None else f'`{option}="{value}"`'


def as_flag(option: str, value: str | None) -> str:
    return flag(option) if value is None else f"{flag(option)} {value}"


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and the cure."""

    @property
    def message(self) -> str:
        """With its options still to be `worded`. As a string, the error names keywords."""
        return super().__str__()

    def __str__(self) -> str:
        # A keyword that opens the sentence needs no quotes to stand out.
        return re.sub(r"^`(\w+)`", r"\1", worded(self.message, as_keyword))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{named(name)} must be a whole number from {low:,} to {high:,}; got {value!r}."
        )
    return int(value)


def number_between(name: str, value: object, low: float, high: float) -> float:
    """The value as a float, if it lies strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        rule = f"above {low:g}" if high == float("inf") else f"between {low:g} and {high:g}"
        raise InputError(f"{named(name)} must be a number {rule}; got {value!r}.")
    return float(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{named(name)} must be one of {', '.join(choices)}; got {value!r}.")
    return value


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
