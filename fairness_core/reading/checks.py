"""The reconciliation of a book with its files. It holds no policy id and no row's values."""

from dataclasses import dataclass, field

from fairness_core.errors import as_flag, worded
from fairness_core.strict_json import CHART_ONLY


@dataclass(frozen=True)
class RowTotals:
    """Some rows, and the money in them. `lines` are the first few, where the header is line 1."""

    reason: str
    rows: int
    exposure: float | None
    claims: float
    premium: float | None
    lines: tuple[int, ...] = ()


@dataclass(frozen=True)
class Caution:
    """`text` has its options still to be worded. `message`, which JSON holds, names flags."""

    code: str
    text: str = field(compare=False, metadata=CHART_ONLY)
    message: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", worded(self.text, as_flag))


@dataclass(frozen=True)
class DataChecks:
    used: RowTotals
    excluded: tuple[RowTotals, ...] = ()
    claims_file: tuple[RowTotals, ...] = ()  # what became of its rows
    warnings: tuple[Caution, ...] = ()
