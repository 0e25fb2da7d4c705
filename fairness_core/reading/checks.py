"""The reconciliation of a book with its files. It holds no policy id and no row's values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tally:
    """Some rows, and the money in them. `lines` are the first few, where the header is line 1."""

    reason: str
    rows: int
    exposure: float | None
    claims: float
    premium: float | None
    lines: tuple[int, ...] = ()


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


@dataclass(frozen=True)
class DataChecks:
    used: Tally
    excluded: tuple[Tally, ...] = ()
    claims_file: tuple[Tally, ...] = ()  # what became of its rows
    warnings: tuple[Caution, ...] = ()
