"""Finds the rows that are not data: repeated headers, units, totals, and notes below the table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from fairness_core.earlier.versions import Change
from fairness_core.reading.cells.numerals import is_number, is_word
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import text
from fairness_core.reading.formats.headers import gives_units
from fairness_core.reading.formats.layout import numeric_places
from fairness_core.reading.formats.total_rows import rows_that_add_up
from fairness_core.reading.table import Column, Table

_EDGE = 60
_MOST_TESTED = 40  # columns: more would only take longer to tell the same
_SPACES = " \u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_MOST_SUBTOTALS = 5000
_TOTAL = re.compile(
    r"\b((sub|sous-?)?tota(ls?|ux|le|li|al|les|lt)|sum|summe|somme|suma|gesamt\w*|insgesamt"
    r"|average|mean)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Row:
    place: int
    line: int
    cells: list[str]


def blank_row_sql(columns: Sequence[Column]) -> str:
    typed_first = sorted(columns, key=lambda column: column.is_text)
    tests = (f"{c.written if c.is_text else c.sql} IS NULL" for c in typed_first)
    return f"({' AND '.join(tests)})"


def blank_rows(table: Table) -> int:
    """A few columns are enough to show that there is none."""
    for columns in dict.fromkeys((table.columns[:_MOST_TESTED], table.columns)):
        (count,) = table.database.row(f"SELECT count(*) FROM lines WHERE {blank_row_sql(columns)}")
        if not count:
            break
    return int(count)


def repeated_headers(table: Table, header: Sequence[str]) -> list[int]:
    if not all(column.is_text for column in table.columns):
        return []
    tests = [
        f"lower(trim({column.sql}, ' \ufeff\"')) = lower({text(title.strip())})"
        for column, title in zip(table.columns, header, strict=True)
        if title.strip()
    ][:_MOST_TESTED]
    query = f"SELECT source_line FROM raw WHERE {' AND '.join(tests)} ORDER BY 1"
    return [line for (line,) in table.database.rows(query)]


def _rows(table: Table, condition: str, limit: int) -> list[_Row]:
    # Text is trimmed here: an expression for each of thousands of columns is slow to plan.
    cells = ", ".join(column.sql if column.is_text else column.written for column in table.columns)
    found = table.database.rows(
        f"SELECT source_row, source_line, {cells} FROM (FROM raw WHERE {condition} LIMIT {limit})"
    )
    return [_Row(at, line, [(c or "").strip(_SPACES) for c in rest]) for at, line, *rest in found]


def _adds_up(value: float | None, total: float | None) -> bool:
    """To within the rounding of what was written."""
    if not value or total is None or not math.isfinite(value):
        return False
    rounding = 0.51 if value == round(value) and abs(value) > 50 else 0.0051
    return abs(value - total) <= max(rounding, 1e-5 * abs(value))


class _Foot:
    """Judges the last rows of a table against its first."""

    def __init__(self, table: Table, stored_rows: int) -> None:
        self.table = table
        self.last = _rows(table, f"source_row >= {stored_rows - _EDGE}", _EDGE)
        self.first = _rows(table, "true", _EDGE)
        self.numeric = numeric_places([row.cells for row in self.first])
        if len(self.numeric) > _MOST_TESTED and Change.TABLES_AS_MEANT.applies:
            del self.numeric[_MOST_TESTED // 2 : -_MOST_TESTED // 2]
        self._data = {
            row.place: row.cells
            for row in self.first + self.last
            if any(is_number(row.cells[at]) for at in self.numeric) and not _label(row.cells)
        }

    def _above(self, row: _Row) -> list[list[str]]:
        """Rows of data, as far as can be told yet."""
        return [cells for place, cells in self._data.items() if place < row.place]

    def _numbers(self, cells: list[str]) -> list[int]:
        return [place for place in self.numeric if is_number(cells[place])]

    def _oddities(self, row: _Row) -> int:
        """How many cells are blank where no row above is, or words where those have numbers."""
        above = self._above(row)
        return sum(
            all(cells[place] for cells in above)
            if not cell
            else place in self.numeric and is_word(cell)
            for place, cell in enumerate(row.cells)
        )

    def _sums_matched(self, row: _Row, skipped: Sequence[int], side: str = "<") -> int:
        places = self._numbers(row.cells)
        values = [self.table.columns[place].number for place in places]
        if not values:
            return 0
        others = f"source_row {side} {row.place} AND source_line NOT IN ({_listed(skipped)})"
        rows = self.table.database.row
        own = rows(f"SELECT {', '.join(values)} FROM raw WHERE source_row = {row.place}")
        # A lone value is its own sum, and says nothing.
        sums = (f"CASE WHEN count_if({v} <> 0) > 1 THEN sum({v}) END" for v in values)
        totals = rows(f"SELECT {', '.join(sums)} FROM raw WHERE {others}")
        return sum(map(_adds_up, own, totals))

    def is_total(self, row: _Row, subtotals: Sequence[int]) -> bool:
        oddities, numbers = self._oddities(row), self._numbers(row.cells)
        above = self._above(row)
        if label := _label(row.cells):
            place = row.cells.index(label)
            # Total is also a kind of cover, and a kind of loss.
            is_level = any(
                each.cells[place] == label and each.line not in subtotals
                for each in self.first + self.last
                if each.place < row.place and not self._oddities(each)
            )
            if not is_level and (oddities or (place == 0 and label.endswith(":"))):
                return bool(above)
            return self._sums_matched(row, subtotals) >= min(2, max(1, len(numbers)))
        if len(above) < 3 or any(map(is_word, row.cells)) or not numbers:
            return False
        if not oddities and not _stands_out(row.cells, above, numbers):
            return False
        matched = self._sums_matched(row, subtotals)
        if not oddities:
            return matched == len(numbers) > 1 and len(above) > 5
        return 2 * matched >= len(numbers) and matched + oddities > 2

    def is_total_on_top(self, skipped: Sequence[int]) -> bool:
        if not self.first or not _label((row := self.first[0]).cells):
            return False
        return self._sums_matched(row, skipped, ">") >= 2

    def is_note(self, row: _Row, after_gap: bool) -> bool:
        filled = [cell for cell in row.cells if cell]
        if not self._above(row) or not is_word(filled[0] if filled else ""):
            return False
        numbers = self._numbers(row.cells)
        is_prose = " " in filled[0] or filled[0].endswith(":") or filled[0][0] in "*#(-="
        if numbers:
            is_pair = len(filled) == 2 < len(row.cells) and self._oddities(row) > 0
            return is_pair and (after_gap or filled[0].endswith(":"))
        in_numbers = any(is_word(row.cells[place]) for place in self.numeric)
        above = {cells[row.cells.index(filled[0])] for cells in self._above(row)}
        return after_gap or in_numbers or (is_prose and len(filled) < 3 and filled[0] not in above)


def _stands_out(cells: list[str], above: list[list[str]], numbers: list[int]) -> bool:
    """Whether each number is unusually large, as a sum is. It spares most tables the adding."""

    def size(cell: str) -> float:
        return float(re.sub(r"[^0-9]", "", re.sub(r"[.,](\d\d?|\d{4,})\D*$", "", cell)) or 0)

    return all(size(cells[at]) >= median(size(row[at]) for row in above) * 2 for at in numbers)


def _label(cells: Sequence[str]) -> str | None:
    return next((cell for cell in cells if len(cell) < 60 and _TOTAL.search(cell)), None)


def _listed(lines: Sequence[int]) -> str:
    return ", ".join(map(str, [0, *lines]))


def _subtotals(table: Table, numeric: Sequence[int]) -> list[int]:
    """Rows that say total, and add up the rows since the last that did."""
    texts = [column.sql for column in table.columns[:8] if column.is_text]
    if not texts or not numeric:
        return []
    says = [f"contains({cell}, 'otal') OR contains({cell}, 'OTAL')" for cell in texts]
    # Searching text is slow. A label that is not at the start of its row leaves blanks before it.
    has_gap = " OR ".join(f"{cell} IS NULL" for cell in texts)
    says_total = f"CASE WHEN {has_gap} THEN {' OR '.join(says)} ELSE {' OR '.join(says[:2])} END"
    rows = _rows(table, f"({says_total})", _MOST_SUBTOTALS)
    if not 1 < len(rows) < _MOST_SUBTOTALS:
        return []
    marked = f"source_line IN ({_listed([row.line for row in rows])})"
    values = [table.columns[place].number for place in numeric]
    sums = ", ".join(
        f"sum(v{at}) FILTER (marked), sum(v{at}) FILTER (NOT marked)" for at in range(len(values))
    )
    named = ", ".join(f"{value} AS v{at}" for at, value in enumerate(values))
    blocks = table.database.rows(
        f"SELECT max(source_line), {sums} FROM (SELECT source_line, {marked} AS marked, {named}, "
        f"count_if({marked}) OVER (ORDER BY source_row DESC) AS block FROM raw) "
        "WHERE block > 0 GROUP BY block ORDER BY 1"
    )
    found = [line for line, *both in blocks if sum(map(_adds_up, both[::2], both[1::2])) > 1]
    # All but the grand total must add up, or the word is only a label.
    return found if len(found) >= max(2, len(rows) - 1) else []


def _by_their_looks(foot: _Foot, is_page: bool) -> dict[str, list[int]]:
    """Notes, and totals that say so or have gaps. Such a total need not add up: it may be stale."""
    table = foot.table
    subtotals = _subtotals(table, foot.numeric) if is_page else []
    totals, notes = set(subtotals), []
    rows = foot.last
    gaps = [now.line for before, now in pairwise(rows) if now.line > before.line + 1]
    # Where blank lines are strewn all over, they set nothing apart.
    first_gap = gaps[0] if gaps and 2 * len(gaps) < len(rows) else math.inf
    for row in reversed(rows):
        if row.line in subtotals or foot.is_total(row, subtotals):
            totals.add(row.line)
        elif foot.is_note(row, row.line >= first_gap):
            notes.append(row.line)
        else:
            break
    if foot.is_total_on_top([*totals, *notes]):
        totals.add(foot.first[0].line)
    return {"totals_row": sorted(totals), "note": sorted(notes)}


def totals_and_notes(
    table: Table, stored_rows: int, is_page: bool
) -> tuple[dict[str, list[int]], list[Caution]]:
    """Their lines, by reason, and a warning of any that is in doubt."""
    foot = _Foot(table, stored_rows)
    found = _by_their_looks(foot, is_page)
    if not Change.TABLES_AS_MEANT.applies or not foot.first:
        return found, []
    top, taken = foot.first[0], {line for lines in found.values() for line in lines}
    if is_page and top.line not in taken and gives_units([top.cells[at] for at in foot.numeric]):
        found["units_row"] = [top.line]
    if table.options.keep_sums:
        return found, []
    ends = [
        [row.cells for row in rows if row.line not in found["note"]]
        for rows in (foot.first[::-1], foot.last)
    ]
    lines, doubts = rows_that_add_up(table, ends, foot.numeric, found)
    return found | {"totals_row": sorted({*found["totals_row"], *lines})}, doubts
