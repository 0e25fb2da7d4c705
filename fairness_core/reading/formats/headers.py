"""Headers that are not one plain row: stacked names, R's row names, and a row of units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fairness_core.reading.cells.numerals import CURRENCY, is_missing, is_number, is_word

_YEAR = re.compile(r"(19|20)\d\d")
_MEASURE = rf"(?:{CURRENCY}|%|#|[-–]|'?000s?|k|euros?|dollars?|years?|yrs?|days?|months?|p\.a\.)"
_UNIT = re.compile(rf"[(\[].*[)\]]|(?:(?:in|per|/|{_MEASURE}) ?){{1,5}}", re.IGNORECASE)


def padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def are_units(names: Sequence[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(name.strip())) for name in names) > len(names)


def gives_units(cells: Sequence[str]) -> bool:
    """Of the cells of a first row that stand over numbers."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if any(is_number(cell) and re.search("[0-9]", cell) for cell in filled):
        return False
    words = sum(map(is_word, filled))
    return words > 1 or (words == 1 and are_units(filled))


def lacks_row_names(header: list[str], body: Sequence[list[str]], *, is_quoted: bool) -> bool:
    """R writes no name over its row names. A stray delimiter in every row would look the same, so
    the first cells must be quoted as R does, or count the rows beside no id of the file's own."""
    if not body or any(len(cells) != len(header) + 1 for cells in body):
        return False
    names = [cells[0] for cells in body]
    if not any(cells[-1].strip() for cells in body) or len(set(names)) < len(names):
        return False
    counts = all(map(str.isdecimal, names)) and all(int(a) < int(b) for a, b in pairwise(names))
    has_own_id = not header[0] or re.search(r"id|pol|no\b|n[ru]|key|row", header[0], re.IGNORECASE)
    return is_quoted or (counts and not has_own_id)


def _are_names(cells: list[str], numeric: Sequence[int]) -> bool:
    over = [cells[at].strip() for at in numeric if cells[at].strip()]
    return len(over) > 1 and all(is_word(cell) or _YEAR.fullmatch(cell) for cell in over)


def _tells_apart(cells: list[str], numeric: Sequence[int]) -> bool:
    """An index, in the first column, needs no name."""
    names = [cells[at].strip() for at in numeric if at]
    return all(names) and len(set(names)) == len(names)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A name over several columns is written in the first alone."""
    spread: list[str] = []
    for cell in upper:
        spread.append(cell.strip() or "".join(spread[-1:]))
    return [
        " ".join(dict.fromkeys(filter(None, (over, name.strip())))) if name.strip() else own
        for over, own, name in zip(spread, upper, lower, strict=True)
    ]


def stacked(rows: Sequence[list[str]], place: int, numeric: Sequence[int]) -> tuple[list[str], int]:
    """The names, and the place of the header's last row. Where one row does not tell the columns
    apart, Claims over Fire and Theft gives `Claims Fire` and `Claims Theft`."""
    width = max(len(rows[place]), max(numeric, default=0) + 1)
    own = padded(rows[place], width)
    names, first, last = own, place, place

    def level(at: int) -> list[str] | None:
        cells = padded(rows[at], width)[:width] if 0 <= at < len(rows) else None
        return cells if cells and cells != own and _are_names(cells, numeric) else None

    while not _tells_apart(names, numeric):
        if (lower := level(last + 1)) and not are_units([lower[at] for at in numeric]):
            names, last = _joined(names, lower), last + 1
        elif upper := level(first - 1):
            names, first = _joined(upper, names), first - 1
        else:
            return rows[place], place
    if names is own:
        return rows[place], place
    # pandas gives the index's names a row of their own.
    below = [cell.strip() for cell in rows[last + 1]] if last + 1 < len(rows) else []
    index = below[: next((at for at, cell in enumerate(below) if not cell), len(below))]
    if index and not any(below[len(index) :]) and all(map(is_word, index)) and len(index) < width:
        names, last = [*index, *names[len(index) :]], last + 1
    return names, last
