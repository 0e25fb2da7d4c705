"""Ranges of a number, whose ends are values of single policies."""

import math
from collections.abc import Mapping, Sequence

from fairness_core.earlier.labels import spans_in
from fairness_core.earlier.versions import Change

DIGITS = 3
_SHARED_BELOW = 10_000  # whole numbers this small, such as ages and years, are nobody's own


def rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def edge(value: float, digits: int = DIGITS) -> float:
    is_shared = abs(value) < _SHARED_BELOW and value == math.floor(value)
    return value if is_shared else rounded(value, digits)


def public_range(low: float, high: float, *, first: bool, last: bool, digits: int = DIGITS) -> str:
    start, end = (f"{edge(value, digits):.15g}" for value in (low, high))
    if first:
        return "any value" if last else f"up to {end}"
    return f"{start} and over" if last else f"{start} to {end}"


class Label(str):
    """A name that holds values of single policies, with what a report may print in its place."""

    public: str

    @classmethod
    def of(cls, words: str, public: str) -> "Label":
        label = cls(words)
        label.public = public
        return label


def public(label: str) -> str:
    return label.public if isinstance(label, Label) else label


def open_ended(
    labels: Sequence[str], spans: Mapping[int, tuple[float, float]], *, ends_on_top: bool = True
) -> list[str]:
    """In public, the rising ranges at these places are rounded, and lose the two extremes."""
    for digits in range(DIGITS, 18):
        shown = list(labels)
        for place, (low, high) in spans.items():
            if low < high:
                ends = {"first": place == 0, "last": ends_on_top and place == max(spans)}
                shown[place] = public_range(low, high, digits=digits, **ends)
        if len(set(shown)) == len(set(labels)):
            break
    return list(map(Label.of, labels, shown))


def public_labels(labels: Sequence[str]) -> list[str]:
    """For the groups of one table, in their order."""
    if not Change.PUBLIC_LABELS.applies:
        spans, ends_on_top = spans_in(labels)
        labels = open_ended(labels, spans, ends_on_top=ends_on_top)
    return list(map(public, labels))
