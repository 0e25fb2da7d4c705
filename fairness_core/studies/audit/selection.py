"""Who a finding is about, in terms that pick the same rows out of the book again."""

import math
from dataclasses import dataclass
from typing import Literal

ItemKind = Literal["book", "slope", "decile", "segment", "hidden", "protected"]


@dataclass(frozen=True)
class Criterion:
    """The rows in some of a factor's segments. A number runs from `low` up to, but without,
    `below`, and NaN is an open end."""

    factor: str
    levels: tuple[str, ...]
    words: str = ""
    low: float = math.nan
    below: float = math.nan
    smallest_named: int = 0  # the rows in the smallest segment whose name or edge `words` gives


@dataclass(frozen=True)
class Selection:
    """A `decile` lists its `deciles`, a `segment` or `hidden` one has `criteria`, and a
    `protected` one is the group `label` of the `columns`. A `slope` is the dearer policies."""

    coverage: str
    kind: ItemKind
    label: str
    deciles: tuple[str, ...] = ()
    criteria: tuple[Criterion, ...] = ()
    columns: tuple[str, ...] = ()

    @classmethod
    def of_book(cls, coverage: str) -> "Selection":
        return cls(coverage, "book", "overall")

    @classmethod
    def of_decile(cls, coverage: str, label: str) -> "Selection":
        return cls(coverage, "decile", label, deciles=(label,))

    @classmethod
    def of_segment(cls, coverage: str, factor: str, label: str) -> "Selection":
        """One segment of a factor, under the label that the segments study gives it."""
        criterion = Criterion(factor, (label,), f"{factor} is {label}")
        return cls(coverage, "segment", label, criteria=(criterion,))

    @property
    def factors(self) -> tuple[str, ...]:
        return self.columns or tuple(each.factor for each in self.criteria)

    @property
    def key(self) -> str:
        """The same for the same group in any run."""
        return "|".join((self.coverage, self.kind, "+".join(self.factors), self.label))
