"""Ranges of a number, whose ends are values of single policies."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

DIGITS = 3
_SHARED_BELOW = 10_000  # whole numbers this small, such as ages and years, are nobody's own
NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
_RANGE = re.compile(f"({NUMBER})(?: to ({NUMBER}))?")


def rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def edge(value: float, digits: int = DIGITS) -> float:
    is_shared = abs(value) < _SHARED_BELOW and value == math.floor(value)
    return value if is_shared else rounded(value, digits)


def number(written: str) -> float:
    return float(written.replace(",", ""))


def range_words(low: float, high: float, *, first: bool, last: bool, digits: int = DIGITS) -> str:
    start, end = (f"{edge(value, digits):.15g}" for value in (low, high))
    if first:
        return "any value" if last else f"up to {end}"
    return f"{start} and over" if last else f"{start} to {end}"


def open_ended(labels: Sequence[str]) -> list[str]:
    """Rising ranges are rounded, and lose the book's two extremes. Other labels stay."""
    found = {place: _RANGE.fullmatch(label) for place, label in enumerate(labels)}
    spans = {p: (number(m[1]), number(m[2] or m[1])) for p, m in found.items() if m}
    if not spans or any(before[1] > after[0] for before, after in pairwise(spans.values())):
        return list(labels)
    for digits in range(DIGITS, 18):
        shown = list(labels)
        for place, (low, high) in spans.items():
            if low < high:
                ends = {"first": place == 0, "last": place == max(spans)}
                ends["last"] &= not any(x.endswith(" and over") for x in labels[place + 1 :])
                shown[place] = range_words(low, high, digits=digits, **ends)
        if len(set(shown)) == len(set(labels)):
            break
    return shown
