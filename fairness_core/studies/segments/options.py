"""The choices of the segments study."""

from dataclasses import dataclass

from fairness_core.errors import InputError
from fairness_core.reading.options import names


@dataclass(frozen=True)
class SegmentsOptions:
    by: tuple[str, ...] = ()
    search: bool = False
    cross: tuple[str, ...] = ()
    period: str | None = None
    fixes: bool = False
    coverage: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "by", tuple(dict.fromkeys(names(self.by))))
        object.__setattr__(self, "cross", names(self.cross))
        object.__setattr__(self, "search", bool(self.search))
        object.__setattr__(self, "fixes", bool(self.fixes))
        if self.cross and len(self.cross) != 2:
            raise InputError(f"cross must name two different columns; got {list(self.cross)}.")
        if self.period is not None and not isinstance(self.period, str):
            raise InputError(f"period must be one column's name; got {self.period!r}.")
