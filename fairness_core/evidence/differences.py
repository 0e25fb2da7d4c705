"""Where two JSON values differ by more than processors do."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import Any, Literal

from fairness_core.studies.publishing import VALUE, Listed, fitted

# Processors round the last bit of a logarithm or a long sum differently, and a difference of two
# such figures loses a few more digits. The absolute limit is for figures that cancel to nothing.
RELATIVE, ABSOLUTE = 1e-11, 1e-13
# An iterative fit stops at a slightly different point on another processor or library.
_FITTED = {"rel_tol": 1e-6, "abs_tol": 1e-7}
_NAMES = ("name", "label", "title")
_LONGEST = 200
_ABSENT = object()
NUMBER = re.compile(r"-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?")
# Where some prose stands, as it was filed, and as it is worded now.
Prose = list[tuple[str, Any, Any]]


@dataclass(frozen=True)
class Difference:
    kind: Literal["input", "file", "study", "figure"]
    where: str
    bundle: str
    recomputed: str


def _shown(value: Any) -> str:
    if value is _ABSENT:
        return "(absent)"
    words = "null" if value is None else str(value)
    return words if len(words) <= _LONGEST else words[:_LONGEST] + "…"


def same_value(saved: Any, fresh: Any, *, is_fitted: bool) -> bool:
    if {type(saved), type(fresh)} in ({float}, {float, int}):
        limits = _FITTED if is_fitted else {"rel_tol": RELATIVE, "abs_tol": ABSOLUTE}
        return math.isclose(saved, fresh, **limits)
    if is_fitted and type(saved) is type(fresh) is str:
        return _same_but_for_last_digits(saved, fresh)
    return type(saved) is type(fresh) and bool(saved == fresh)


def _step(place: int, *items: Any) -> str:
    """An item's name says more than its place."""
    names = (item.get(key) for item in items if isinstance(item, dict) for key in _NAMES)
    return f"[{_shown(next(filter(None, names), f'#{place + 1}'))}]"


def difference(where: str, saved: Any, fresh: Any) -> Difference:
    return Difference("figure", where, _shown(saved), _shown(fresh))


def _same_but_for_last_digits(saved: str, fresh: str) -> bool:
    """A fitted figure may round the other way in a sentence."""

    def near(old: str, new: str) -> bool:
        values = [Decimal(each.replace(",", "")) for each in (old, new)]
        digits = values[0].as_tuple()
        return old == new or (
            len(digits.digits) > 3
            and abs(values[0] - values[1]) <= Decimal(1).scaleb(int(digits.exponent))
            and digits.exponent != 0
        )

    pairs = zip(NUMBER.findall(saved), NUMBER.findall(fresh), strict=False)
    return NUMBER.sub("#", saved) == NUMBER.sub("#", fresh) and all(near(*pair) for pair in pairs)


def differences(
    saved: Any, fresh: Any, where: str, rule: Listed = VALUE, prose: Prose | None = None
) -> Iterator[Difference]:
    """`rule` marks what is fitted and what is prose. Given a list for it, prose goes there."""
    if rule.is_prose and prose is not None and _ABSENT not in (saved, fresh):
        prose.append((where, saved, fresh))
    elif isinstance(saved, dict) and isinstance(fresh, dict):
        for key in fresh | saved:
            pair = saved.get(key, _ABSENT), fresh.get(key, _ABSENT)
            inner = rule.inner(key) or VALUE
            place = f"{where}{key}" if where.endswith(" ") else f"{where}.{key}"
            yield from differences(*pair, place, fitted(inner) if rule.is_fitted else inner, prose)
    elif isinstance(saved, list) and isinstance(fresh, list):
        for at, (old, new) in enumerate(zip_longest(saved, fresh, fillvalue=_ABSENT)):
            yield from differences(old, new, where + _step(at, new, old), rule, prose)
    elif not same_value(saved, fresh, is_fitted=rule.is_fitted):
        yield difference(where, saved, fresh)
