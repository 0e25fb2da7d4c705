"""Reads one sheet of an Excel workbook."""

import re
import zipfile
from collections.abc import Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fairness_core.errors import InputError
from fairness_core.reading.cells.numerals import COMMA, POINT, is_number, marks_that_fit
from fairness_core.reading.checks import Caution
from fairness_core.reading.formats.archives import choose
from fairness_core.reading.formats.layout import SAMPLE_RECORDS, find_layout
from fairness_core.reading.formats.limits import MAX_SHEET_CELLS
from fairness_core.reading.formats.loading import Loaded, LoadRequest
from fairness_core.reading.formats.records import layout_notes, store_records

_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_NO_VALUE = re.compile(rb'(?<!t="str")><f[^>]*(?:/>|>[^<]*</f>)(?:</c>|<v ?/>|<v></v>)| t="e"')
_LOST_VALUES = Caution(
    "formulas_without_values",
    "The workbook has formulas that end in an error or were saved with no value. Such cells "
    "read as blank. Open it in Excel, recalculate and save it.",
)


def _survey(path: Path, name: str) -> list[Caution]:
    """What the reader would not tell: a sheet too large for memory, and values that it lacks."""
    if not zipfile.is_zipfile(path):
        return []
    lost = False
    with zipfile.ZipFile(path) as archive:
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            with archive.open(part) as sheet:
                while chunk := sheet.read(1 << 24):
                    _check_size(chunk[:4096], name)
                    lost |= (b"<f" in chunk or b't="e"' in chunk) and bool(_NO_VALUE.search(chunk))
    return [_LOST_VALUES] if lost else []


def _check_size(start: bytes, name: str) -> None:
    if found := _DIMENSION.search(start):
        columns = sum((letter - 64) * 26**power for power, letter in enumerate(found[1][::-1]))
        if columns * int(found[2]) > MAX_SHEET_CELLS:
            raise InputError(
                f"A sheet of {name} spans more than {MAX_SHEET_CELLS:,} cells, which is the "
                "limit. Delete stray cells far from the table, or save the sheet as CSV."
            )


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


def _read_sheet(path: Path, sheet: str | None, name: str) -> tuple[str, list[str], list[Any]]:
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        found = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in found]
        likely = [each.name for each in found if each.visible == SheetVisibleEnum.Visible]
        if sheet is None and len(likely) > 1:
            starts = {each: book.get_sheet_by_name(each).to_python(nrows=100) for each in likely}
            likely = [each for each in likely if _is_table(starts[each])]
        sheet = choose(sheet, names, likely, name)
        return sheet, names, book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def load_workbook(path: Path, wanted: str | None, job: LoadRequest) -> Loaded:
    warnings = _survey(path, job.name)
    try:
        sheet, sheets, rows = _read_sheet(path, wanted, job.name)
    except CalamineError as error:
        raise InputError(
            f"{job.name} could not be read as a workbook ({error}). If it has a password, save "
            "a copy without one."
        ) from error
    mark = _typed_mark(rows, job.options.decimal)

    def record(place: int) -> tuple[int, list[str]]:
        return place + 1, [_written(cell, mark) for cell in rows[place]]

    size = min(len(rows), SAMPLE_RECORDS + (job.options.header_row or 0))
    layout = find_layout(list(map(record, range(size))), job.options.header_row, job.name)
    loaded = store_records(map(record, range(len(rows))), layout, job)
    loaded.usual_mark, loaded.is_mark_certain, loaded.sheets = mark, True, tuple(sheets)
    loaded.notes += [f"Sheet {sheet!r} of the workbook.", *layout_notes(layout)]
    loaded.warnings += warnings
    return loaded
