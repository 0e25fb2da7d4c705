"""Finds totals and subtotals at any depth, whatever they are called: they add up other rows."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.reading.cells import numerals
from fairness_core.reading.checks import Caution
from fairness_core.reading.formats import sums
from fairness_core.reading.formats.sums import Amounts, Flags, Sums
from fairness_core.reading.table import Column, Table

# A longer table is searched only if a row at one of its ends looks like a sum.
ALWAYS_SEARCHED, NEVER_SEARCHED = 2_000, 5_000_000
_MOST_AMOUNTS, _MOST_KEYS = 24, 10
_CONVINCING = 2  # odds of 100 to 1 against chance
# These only tip the balance in a table too small for its sums to convince.
_HINT = re.compile(r"\b(all|(sub)?total)\b", re.IGNORECASE)


def _ends_in_sum(values: Floats) -> bool:
    """Whether one of the last rows equals the sum of a few before it, or exceeds them all."""
    amounts = Amounts(values)
    for place in range(len(values) - 1, max(len(values) - 4, 1), -1):
        own, before = values[place], amounts.filled[:place][::-1]
        running, addends = before.cumsum(axis=0), (before != 0).cumsum(axis=0)
        equal = amounts.equal(own, running, np.arange(1.0, place + 1)) & (addends > 1)
        exceeds = (abs(own) >= 0.45 * abs(running[-1])) & (addends[-1] >= 20)
        is_telling = (equal & (abs(own) >= 100 * amounts.unit)).any(axis=1)
        if exceeds.any() or (is_telling & (equal.sum(axis=1) >= min(2, len(own)))).any():
            return True
    return False


def _looks_summed(ends: Sequence[Sequence[list[str]]], numeric: Sequence[int]) -> bool:
    columns = ([numerals.values_of([row[at] for row in rows]) for at in numeric] for rows in ends)
    return any(_ends_in_sum(np.array(each, dtype=float).T) for each in columns)


def _numbers(cells: pa.Array) -> Floats:
    try:
        values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        coded = cells.cast(pa.string()).fill_null("").dictionary_encode()
        values = np.array(numerals.values_of(coded.dictionary.to_pylist()))[coded.indices]
    return np.where(abs(values) < 1e50, values, np.nan)


class _Search:
    def __init__(self, table: Table, numeric: Sequence[int], skipped: Collection[int]) -> None:
        keys = range(min(_MOST_KEYS, len(table.columns)))
        places = sorted({*numeric, *keys})
        cells = ", ".join(_cell(table.columns[at]) for at in places)
        with table.database.cursor() as cursor:
            found = cursor.sql(f"SELECT source_line, {cells} FROM raw").to_arrow_table()
        found = found.filter(~np.isin(found.column(0).to_numpy(), list(skipped)))
        self.lines = found.column(0).to_numpy()
        held = {at: found.column(1 + n).combine_chunks() for n, at in enumerate(places)}
        self.amounts = Amounts(np.column_stack([_numbers(held[at]) for at in numeric]))
        self.amount_of = [numeric.index(at) if at in numeric else -1 for at in keys]
        self.cells = [held[at] for at in keys]
        coded = (pc.dictionary_encode(each, null_encoding="encode") for each in self.cells)
        self.keys = np.column_stack([each.indices.to_numpy() for each in coded]).astype(np.intp)
        self.doubtful: list[int] = []

    def _stands_apart(self, found: Sums) -> bool:
        """Whether each total has a label, or a blank, where no row of data has it."""
        values, data = self.amounts.values, np.delete(np.arange(len(self.lines)), found.places)
        apart = (np.isnan(values[found.places]) & ~np.isnan(values[data]).all(axis=0)).any(axis=1)
        for key, at in zip(self.keys.T, self.amount_of, strict=True):
            apart |= (at < 0) & ~np.isin(key[found.places], key[data])
        return bool(apart.all())

    def _convinces(self, found: Sums) -> bool:
        odds, columns = self.amounts.evidence(found)
        if not columns:
            return False
        if odds >= _CONVINCING * (1 if self._stands_apart(found) else 3):
            return True
        last = found.places[-1]
        if any(_HINT.search(str(cells[last].as_py())) for cells in self.cells):
            return self._stands_apart(found)
        if columns > 1 and self._stands_apart(found):
            self.doubtful.append(int(self.lines[last]))
        return False

    def _first(self, candidates: Iterator[Sums]) -> Sums | None:
        return next(filter(self._convinces, candidates), None)

    def totals(self, known: Flags) -> Flags:
        """Taking out one kind of total may reveal the next, as in a table with two margins."""
        is_total = np.zeros(len(known), dtype=bool)
        while True:
            rows = np.flatnonzero(~is_total & ~known)
            found = self._first(sums.by_keys(self.amounts, self.keys, self.amount_of, rows))
            if found is None:
                break
            is_total[found.places] = True
        if found := self._first(sums.in_blocks(self.amounts, known)):
            is_total[found.places] = True
        return is_total


def _cell(column: Column) -> str:
    return f"{column.sql}::DOUBLE" if column.is_stored_as_number else f"{column.sql}::VARCHAR"


def rows_that_add_up(
    table: Table,
    ends: Sequence[Sequence[list[str]]],
    numeric: Sequence[int],
    set_aside: dict[str, list[int]],
) -> tuple[list[int], list[Caution]]:
    """The totals' lines. `ends` are the table's first and last rows, the outermost last."""
    if len(numeric) > _MOST_AMOUNTS:
        numeric = [*numeric[: _MOST_AMOUNTS // 2], *numeric[-_MOST_AMOUNTS // 2 :]]
    if not numeric or not 2 < table.rows <= NEVER_SEARCHED:
        return [], []
    if table.rows > ALWAYS_SEARCHED and not _looks_summed(ends, numeric):
        return [], []
    skipped = [n for reason, lines in set_aside.items() if reason != "totals_row" for n in lines]
    search = _Search(table, numeric, skipped)
    known = np.isin(search.lines, set_aside["totals_row"])
    if (~known).sum() < 3:
        return [], []
    lines = search.lines[search.totals(known)].tolist()
    doubts = sorted(set(search.doubtful) - {*lines, *set_aside["totals_row"]})
    message = (
        "Line {:,} equals the sum of other rows, but the table is too small to rule out chance, so "
        "it was read as data. If it is a total, delete it."
    )
    return lines, [Caution("possible_total", message.format(line)) for line in doubts[:1]]
