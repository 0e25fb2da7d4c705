"""Where two JSON values differ by more than processors do."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

# Processors round the last bit of a logarithm or a long sum differently, and a difference of two
# such figures loses a few more digits. The absolute limit is for figures that cancel to nothing.
RELATIVE, ABSOLUTE = 1e-11, 1e-13
_NAMES = ("name", "label", "title")
_LONGEST = 200
_ABSENT = object()


@dataclass(frozen=True)
class Difference:
    """`kind` is input, file, study or figure."""

    kind: str
    where: str
    bundle: str
    recomputed: str


def _shown(value: Any) -> str:
    if value is _ABSENT:
        return "(absent)"
    words = "null" if value is None else str(value)
    return words if len(words) <= _LONGEST else words[:_LONGEST] + "…"


def _same(saved: Any, fresh: Any) -> bool:
    if {type(saved), type(fresh)} in ({float}, {float, int}):
        return math.isclose(saved, fresh, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    return type(saved) is type(fresh) and bool(saved == fresh)


def _step(place: int, *items: Any) -> str:
    """An item's name says more than its place."""
    names = (item.get(key) for item in items if isinstance(item, dict) for key in _NAMES)
    return f"[{_shown(next(filter(None, names), f'#{place + 1}'))}]"


def differences(saved: Any, fresh: Any, where: str) -> Iterator[Difference]:
    if isinstance(saved, dict) and isinstance(fresh, dict):
        for key in fresh | saved:
            pair = saved.get(key, _ABSENT), fresh.get(key, _ABSENT)
            yield from differences(
                *pair, f"{where}{key}" if where.endswith(" ") else f"{where}.{key}"
            )
    elif isinstance(saved, list) and isinstance(fresh, list):
        for place, (old, new) in enumerate(zip_longest(saved, fresh, fillvalue=_ABSENT)):
            yield from differences(old, new, where + _step(place, new, old))
    elif not _same(saved, fresh):
        yield Difference("figure", where, _shown(saved), _shown(fresh))
