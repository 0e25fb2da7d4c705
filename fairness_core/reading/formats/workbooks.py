"""Reads one sheet of an Excel workbook."""

from collections.abc import Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.reading.cells.numerals import COMMA, POINT, is_number, marks_that_fit
from fairness_core.reading.formats.archives import choose
from fairness_core.reading.formats.layout import SAMPLE_RECORDS, find_layout
from fairness_core.reading.formats.loading import Loaded, LoadRequest
from fairness_core.reading.formats.records import layout_notes, store_records
from fairness_core.reading.formats.sheet_survey import surveyed

# The first and last cell of a merged range, each as a row and a column from 0.
Merged = tuple[tuple[int, int], tuple[int, int]]


def _written(value: Any, mark: str = POINT) -> str:
    if isinstance(value, float):
        digits = repr(value).removesuffix(".0")
        return digits if mark == POINT else digits.replace(".", ",")
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value).lower() if isinstance(value, bool) else str(value)


def _is_table(rows: Sequence[Sequence[Any]]) -> bool:
    return sum(sum(is_number(_written(cell)) for cell in cells) > 1 for cells in rows) > 1


def _typed_mark(rows: Sequence[Sequence[Any]], chosen: str | None) -> str:
    """The mark of numbers that were typed as text. Real numbers are then written to match."""
    typed = {c for cells in rows for c in cells if isinstance(c, str) and ("," in c or "." in c)}
    fits = [marks_that_fit(cell) for cell in typed]
    return chosen or (COMMA if fits.count({COMMA}) > fits.count({POINT}) else POINT)


def _fill_down(rows: list[Any], merged: Sequence[Merged]) -> dict[int, int]:
    """A cell merged over several rows belongs to each. Returns where such a cell is a number,
    which is right for a year, but would multiply an amount."""
    numbers: dict[int, int] = {}
    for (top, left), (bottom, _) in sorted(merged) if Change.TABLES_AS_MEANT.applies else ():
        if top >= len(rows) or left >= len(rows[top]):
            continue
        # A tall title, or a row that is merged from end to end, is still one row.
        below = [row for row in rows[top + 1 : bottom + 1] if row.count("") < len(row)]
        for row in below:
            row[left] = rows[top][left]
        if below and is_number(_written(rows[top][left])):
            numbers.setdefault(left, top + 1)
    return numbers


def _read_sheet(
    path: Path, sheet: str | None, name: str
) -> tuple[str, list[str], list[Any], Sequence[Merged]]:
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        found = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in found]
        likely = [each.name for each in found if each.visible == SheetVisibleEnum.Visible]
        if sheet is None and len(likely) > 1:
            starts = {each: book.get_sheet_by_name(each).to_python(nrows=100) for each in likely}
            likely = [each for each in likely if _is_table(starts[each])]
        sheet = choose(sheet, names, likely, name)
        cells = book.get_sheet_by_name(sheet)
        return sheet, names, cells.to_python(skip_empty_area=False), cells.merged_cell_ranges or ()


def load_workbook(path: Path, wanted: str | None, job: LoadRequest) -> Loaded:
    path, warnings = surveyed(path, job.scratch, job.name)
    try:
        sheet, sheets, rows, merged = _read_sheet(path, wanted, job.name)
    except CalamineError as error:
        raise InputError(
            f"{job.name} could not be read as a workbook ({error}). If it has a password, save "
            "a copy without one."
        ) from error
    mark, numbers = _typed_mark(rows, job.options.decimal), _fill_down(rows, merged)

    def record(place: int) -> tuple[int, list[str]]:
        return place + 1, [_written(cell, mark) for cell in rows[place]]

    size = min(len(rows), SAMPLE_RECORDS + (job.options.header_row or 0))
    layout = find_layout(list(map(record, range(size))), job.options.header_row, job.name)
    loaded = store_records(map(record, range(len(rows))), layout, job)
    loaded.usual_mark, loaded.is_mark_certain, loaded.sheets = mark, True, tuple(sheets)
    loaded.notes += [f"Sheet {sheet!r} of the workbook.", *layout_notes(layout)]
    loaded.single_header = layout.single
    loaded.merged_numbers = {at - layout.first: n for at, n in numbers.items() if n > layout.line}
    loaded.warnings += warnings
    return loaded
