"""Finds the table on a page: its header line, and where scratch work begins beside it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.reading.cells.numerals import is_missing, is_number, is_word
from fairness_core.reading.formats.headers import are_units, padded, stacked
from fairness_core.reading.formats.limits import check_columns

SAMPLE_RECORDS = 1000
_HEADER_WITHIN = 120

Record = tuple[int, list[str]]  # the line it starts on, and its cells


@dataclass(frozen=True)
class Layout:
    line: int  # of the header
    cells: list[str]  # of the header's whole line
    first: int
    end: int  # the table is in cells[first:end]
    lines_above: int
    has_scratch: bool
    single: list[str]  # the best one row of names, where `cells` joins several

    @property
    def header(self) -> list[str]:
        return padded(self.cells, self.end)[self.first : self.end]


def is_filled(cells: Sequence[str]) -> bool:
    return any(cell.strip() for cell in cells)


def numeric_places(rows: Sequence[Sequence[str]]) -> list[int]:
    """Lenient, since titles, the header and notes are among the rows."""
    places = []
    for place, cells in enumerate(zip_longest(*rows, fillvalue="")):
        filled = {cell: times for cell, times in Counter(cells).items() if not is_missing(cell)}
        numbers = sum(times for cell, times in filled.items() if is_number(cell))
        if numbers and 3 * numbers >= sum(filled.values()):
            places.append(place)
    return places


def header_place(rows: Sequence[list[str]]) -> int | None:
    """Of the rows above the data, the one that puts the most names over columns of numbers."""
    rows = rows[:_HEADER_WITHIN]
    numeric = numeric_places(rows)
    best, best_score, data_rows = None, (0, 0), 0
    for place, cells in enumerate(rows):
        over_numbers = [cells[each] for each in numeric if each < len(cells)]
        names = {cell for cell in over_numbers if is_word(cell)}
        is_data = not names and 2 * sum(map(is_number, over_numbers)) > len(numeric)
        data_rows = data_rows + 1 if is_data else 0
        if data_rows >= (2 if best is not None else 10):
            break
        if numeric and not names:
            continue
        score = (len(names), sum(map(is_word, cells)))
        if score[1] <= best_score[1] and Change.TABLES_AS_MEANT.applies and are_units([*names]):
            continue
        # Of two equal rows of names, the lower is the header, unless it repeats or gives units.
        is_lower = score == best_score and numeric and cells != rows[best or 0]
        if score > best_score or (is_lower and not any(c.strip()[:1] in "([" for c in names)):
            best, best_score = place, score
    return best


def _extent(header: list[str], body: Sequence[list[str]]) -> tuple[int, int, bool]:
    """An empty column ends the table, unless named and well-filled columns follow it."""
    used = {at for cells in (header, *body) for at, cell in enumerate(cells) if cell.strip()}
    first, end = min(used), min(max(used) + 1, len(header))
    # Of empty columns side by side, only the first need be tried.
    for gap in range(first + 2, max(used)):
        if gap in used or (gap > first + 2 and gap - 1 not in used):
            continue
        if gap > len(header):
            break
        inside = [cells for cells in body if is_filled(cells[:gap])]
        beside = sum(is_filled(cells[gap:]) for cells in inside)
        if not is_filled(header[gap:]) or 2 * beside < len(inside):
            return first, gap, True
    return first, end, False


def find_layout(records: Sequence[Record], header_row: int | None, name: str) -> Layout:
    filled = [(line, cells) for line, cells in records if is_filled(cells)]
    if not filled:
        raise InputError(f"{name} is empty. Export it again with a header and one row a policy.")
    check_columns(max(len(cells) for _, cells in filled), name)
    lines, rows = [line for line, _ in filled], [cells for _, cells in filled]
    if header_row is not None and header_row not in lines:
        raise InputError(
            f"Line {header_row:,} of {name} has no column names. Check {named('header_row')}."
        )
    place = header_place(rows) if header_row is None else lines.index(header_row)
    if place is None:
        raise InputError(
            f"{name} has no header: no line at its top names the columns of numbers. Add one, or "
            f"give its line number with {named('header_row')}."
        )
    names, last = rows[place], place
    if Change.TABLES_AS_MEANT.applies:
        end = _extent(names, rows[place + 1 : _HEADER_WITHIN + place])[1]
        numeric = numeric_places(rows[place + 1 : _HEADER_WITHIN + place])
        names, last = stacked(rows, place, [at for at in numeric if at < end])
    first, end, has_scratch = _extent(names, rows[last + 1 :])
    single = padded(rows[place], end)[first:end]
    return Layout(lines[last], names, first, end, place, has_scratch, single)
