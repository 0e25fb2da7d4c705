"""Before `Change.PUBLIC_LABELS`, the privacy screen read ranges and names out of labels."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

_NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
_RANGE = re.compile(f"({_NUMBER})(?: to ({_NUMBER}))?")
_CONDITION = re.compile(rf"([^;:]+): ({_NUMBER}) to ({_NUMBER})(?=$|;|, )")


def _number(written: str) -> float:
    return float(written.replace(",", ""))


def spans_in(labels: Sequence[str]) -> tuple[dict[int, tuple[float, float]], bool]:
    """Each range by its place, and whether the last of them is the highest of all."""
    found = {place: _RANGE.fullmatch(label) for place, label in enumerate(labels)}
    spans = {p: (_number(m[1]), _number(m[2] or m[1])) for p, m in found.items() if m}
    if not spans or any(before[1] > after[0] for before, after in pairwise(spans.values())):
        return {}, True
    return spans, not any(label.endswith(" and over") for label in labels[max(spans) + 1 :])


def opened_conditions(texts: Sequence[str], range_words: Callable[..., str]) -> list[str]:
    """For words such as "age: 18 to 25; area: city"."""
    ends: dict[str, list[float]] = {}
    for name, low, high in _CONDITION.findall(";".join(texts)):
        ends.setdefault(name.strip(), []).extend(map(_number, (low, high)))

    def opened(found: re.Match[str]) -> str:
        seen, (low, high) = ends[found[1].strip()], map(_number, found.groups()[1:])
        words = range_words(low, high, first=low == min(seen), last=high == max(seen))
        return f"{found[1]}: {words}"

    return [_CONDITION.sub(opened, words) for words in texts]


def without_names(words: str, names: Iterable[str], instead: str) -> str:
    for name in names:
        words = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", instead, words)
    return words
