"""Looks through an xlsx file for what its reader would not tell, or could not bear.

The reader fills the whole rectangle around a sheet's cells, so one stray cell costs a gigabyte.
"""

import re
import shutil
import zipfile
from collections import Counter
from itertools import pairwise
from pathlib import Path

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.reading.checks import Caution
from fairness_core.reading.formats.limits import MAX_SHEET_CELLS

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_PLACE = re.compile(rb'<c r="([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>).*?</c>', re.DOTALL)
_NO_VALUE = re.compile(rb'(?<!t="str")><f[^>]*(?:/>|>[^<]*</f>)(?:</c>|<v ?/>|<v></v>)| t="e"')
_LOST_VALUES = Caution(
    "formulas_without_values",
    "The workbook has formulas that end in an error or were saved with no value. Such cells "
    "read as blank. Open it in Excel, recalculate and save it.",
)
_SMALL_SPAN, _SPARSE = 500_000, 5
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 50, 20


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _skim(archive: zipfile.ZipFile, part: str) -> tuple[bool, bool]:
    """Whether a sheet has lost values, and whether it needs a closer look at its span."""
    lost, cells, corners = False, 0, [(b"A", b"1")]
    with archive.open(part) as sheet:
        while chunk := sheet.read(1 << 24):
            lost |= (b"<f" in chunk or b't="e"' in chunk) and bool(_NO_VALUE.search(chunk))
            cells += chunk.count(b"</c>")
            corners += _DIMENSION.findall(chunk, 0, 4096)
            corners += _PLACE.findall(chunk, max(0, chunk.rfind(b"<c r=")))
    span = max(_column(letters) for letters, _ in corners) * max(int(row) for _, row in corners)
    return lost, span > min(MAX_SHEET_CELLS, max(_SMALL_SPAN, _SPARSE * cells))


def _reach(counts: Counter[int], far: int) -> int:
    """The last row or column before a wide gap that has only a few cells beyond it."""
    places, beyond = sorted(counts, reverse=True), 0
    reach = places[0]
    for outer, inner in pairwise(places):
        beyond += counts[outer]
        if beyond > _MOST_STRAYS:
            break
        if outer - inner > far and Change.TABLES_AS_MEANT.applies:
            reach = inner
    return reach


def _without_strays(sheet: bytes, name: str) -> tuple[bytes, list[str]]:
    rows, letters = Counter[int](), Counter[bytes]()
    for cell in _FILLED.finditer(sheet):
        rows[int(cell[2])] += 1
        letters[cell[1]] += 1
    if not rows:
        return sheet, []
    columns = {each: _column(each) for each in letters}
    height = _reach(rows, _FAR_ROWS)
    width = _reach(Counter({columns[each]: n for each, n in letters.items()}), _FAR_COLUMNS)
    if height * width > MAX_SHEET_CELLS:
        raise InputError(
            f"A sheet of {name} spans more than {MAX_SHEET_CELLS:,} cells, which is the "
            "limit. Delete stray cells far from the table, or save the sheet as CSV."
        )
    strays = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) <= height and columns[cell[1]] <= width:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    return _FILLED.sub(kept, sheet), strays


def surveyed(path: Path, scratch: Path, name: str) -> tuple[Path, list[Caution]]:
    """The file to read, which is a copy if it had stray cells, and the warnings."""
    if not zipfile.is_zipfile(path):
        return path, []
    with zipfile.ZipFile(path) as archive:
        skimmed = {p: _skim(archive, p) for p in archive.namelist() if _SHEET.fullmatch(p)}
        warnings = [_LOST_VALUES] if any(lost for lost, _ in skimmed.values()) else []
        wide = (part for part, (_, is_wide) in skimmed.items() if is_wide)
        pruned = {part: _without_strays(archive.read(part), name) for part in wide}
        if not (strays := [cell for _, cells in pruned.values() for cell in cells]):
            return path, warnings
        with zipfile.ZipFile(scratch / "pruned", "w") as copy:
            for part in archive.namelist():
                if part in pruned:
                    copy.writestr(part, pruned[part][0])
                    continue
                with archive.open(part) as source, copy.open(part, "w") as target:
                    shutil.copyfileobj(source, target)
    message = f"Stray cells far from any table were not read: {wording.listed(strays)}."
    return scratch / "pruned", [*warnings, Caution("stray_cells", message)]
