"""Stores a page row by row: a sheet, or a text file too irregular for DuckDB's reader."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.cells.numerals import is_number, is_word
from fairness_core.reading.checks import Caution
from fairness_core.reading.formats.headers import padded
from fairness_core.reading.formats.layout import Layout, Record, is_filled
from fairness_core.reading.formats.limits import MAX_LINE_BYTES
from fairness_core.reading.formats.loading import Loaded, LoadRequest, internal_names, path_sql


@dataclass
class _ShortRows:
    """Excel leaves off a row's last blank cells. A cell lost from the middle looks the same."""

    count: int = 0
    first: Record | None = None
    full: int = 0
    last_is_ever_blank: bool = False


def _ragged(record: Record, layout: Layout, name: str) -> InputError:
    line, cells = record
    return InputError(
        f"Line {line:,} of {name} has {wording.counted(len(cells), 'cell')}, but its header on "
        f"line {layout.line:,} has {len(layout.cells)}. Mend the line: a value that holds the "
        f"delimiter needs quotes. If the file was misread, set {named('delimiter')} or "
        f"{named('header_row')}."
    )


def _is_remark(cells: list[str], width: int) -> bool:
    """Words with hardly a number, as in a note or a row of totals. These are judged later."""
    return is_word(cells[0]) and (
        "total" in cells[0].lower() or 2 * sum(map(is_number, cells)) < min(width, 3)
    )


def _table_rows(
    records: Iterable[Record], layout: Layout, short: _ShortRows, name: str
) -> Iterator[list[object]]:
    end, width = layout.end, len(layout.cells)
    for line, cells in records:
        if line <= layout.line or not is_filled(cells[:end]):
            continue
        if any(cell.strip() for cell in cells[: layout.first]):
            cells = [*cells[: layout.first], *(cell for cell in cells[:end] if cell.strip())]
        if len(cells) > width and cells[width].strip() and not layout.has_scratch:
            if any(map(is_number, cells[:end])):
                raise _ragged((line, cells), layout, name)
        elif len(cells) >= end:
            short.full += 1
            short.last_is_ever_blank |= not cells[end - 1].strip()
        elif not _is_remark(cells, end) or (len(cells) == end - 1 > 1 and " " not in cells[0]):
            short.count += 1
            short.first = short.first or (line, cells)
        yield [*padded(cells, end)[layout.first : end], line]


def store_records(records: Iterable[Record], layout: Layout, job: LoadRequest) -> Loaded:
    short, path = _ShortRows(), job.scratch / "rows"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(_table_rows(records, layout, short, job.name))
    loaded = Loaded(layout.header, "line", is_page=True)
    if short.first:
        if not short.last_is_ever_blank and short.count <= max(1, short.full // 20):
            raise _ragged(short.first, layout, job.name)
        message = (
            f"The last cells are absent from {wording.counted(short.count, 'line')}, such as line "
            f"{short.first[0]:,}. They were read as blank: check that no value has slipped left."
        )
        loaded.warnings.append(Caution("short_lines", message))
    columns = ", ".join(f"{each}: 'VARCHAR'" for each in internal_names(len(layout.header)))
    job.database.rows(
        f"CREATE TABLE stored AS FROM read_csv({path_sql(path)}, auto_detect=false, header=false, "
        f"delim=',', quote='\"', escape='\"', comment='', new_line='\\r\\n', "
        f"hive_partitioning=false, max_line_size={MAX_LINE_BYTES}, "
        f"columns={{{columns}, line: 'BIGINT'}})"
    )
    return loaded


def layout_notes(layout: Layout) -> list[str]:
    notes = []
    if layout.lines_above:
        above = wording.counted(layout.lines_above, "line")
        notes.append(f"The header is on line {layout.line:,}, below {above} of titles.")
    if layout.has_scratch:
        notes.append(f"Cells to the right of the empty column {layout.end + 1} are left out.")
    return notes
