"""Reads many text columns in one pass. A query costs time for every column of its table, so a
query for each column would make a wide table's cost grow with the square of its width."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa

from fairness_core.reading.cells.numerals import MISSING_MARKS
from fairness_core.reading.database import Database

_CELLS_AT_ONCE = 2_000_000


def _pieces(database: Database, wanted: dict[str, None]) -> Iterator[tuple[str, pa.Array]]:
    """Each column, piece by piece, until the caller takes it out of `wanted`."""
    cells = list(wanted)
    query, rows = f"SELECT {', '.join(cells)} FROM raw", _CELLS_AT_ONCE // max(100, len(cells))
    for batch in database.batches(query, rows) if cells else ():
        yield from (pair for pair in zip(cells, batch.columns, strict=True) if pair[0] in wanted)
        if not wanted:
            return


def label_counts(database: Database, cells: Sequence[str], most: int) -> dict[str, Counter[str]]:
    """How often each value occurs, for the columns that have no more than `most` values."""
    counts, wanted = {cell: Counter[str]() for cell in cells}, dict.fromkeys(cells)
    for cell, piece in _pieces(database, wanted):
        values, times = piece.drop_null().value_counts().flatten()
        counts[cell].update(dict(zip(values.to_pylist(), times.to_pylist(), strict=True)))
        if len(counts[cell]) > most:
            del counts[cell], wanted[cell]
    return counts


def first_values(database: Database, cells: Sequence[str], count: int) -> dict[str, list[str]]:
    """The first values of each column that are not missing."""
    found: dict[str, list[str]] = {cell: [] for cell in cells}
    wanted, blanks = dict.fromkeys(cells), {"", *MISSING_MARKS}
    for cell, piece in _pieces(database, wanted):
        filled, values = piece.drop_null(), found[cell]
        for start in range(0, len(filled), count):
            values += [
                v for v in filled[start : start + count].to_pylist() if v.strip() not in blanks
            ]
            if len(values) >= count:
                del values[count:], wanted[cell]
                break
    return found
