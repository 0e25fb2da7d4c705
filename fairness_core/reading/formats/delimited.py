"""Reads CSV and its kin. The dialect is always stated: DuckDB's sniffer can drop rows."""

import csv
import re
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from itertools import islice
from pathlib import Path

import duckdb

from fairness_core.errors import InputError, named
from fairness_core.reading.cells import numerals
from fairness_core.reading.cells.column_formats import folded
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import text
from fairness_core.reading.formats.decoding import Decoded, decode
from fairness_core.reading.formats.headers import lacks_row_names
from fairness_core.reading.formats.layout import (
    SAMPLE_RECORDS,
    Layout,
    Record,
    find_layout,
    is_filled,
)
from fairness_core.reading.formats.limits import MAX_LINE_BYTES, check_columns
from fairness_core.reading.formats.loading import Loaded, LoadRequest, internal_names, path_sql
from fairness_core.reading.formats.records import layout_notes, store_records
from fairness_core.settings import DELIMITERS

_PROBE = 60
_PLAIN = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?", re.ASCII)

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))


def _declared_delimiter(line: str) -> str | None:
    found = re.match(r'"?sep=(.)"?[,;\s]*$', line, re.IGNORECASE)
    return found[1] if found else None


def _lines(path: Path) -> Generator[str, None, None]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        first = file.readline()
        yield "\n" if _declared_delimiter(first) else first.lstrip("\ufeff")
        # Old Windows programs end a file with Ctrl-Z.
        yield from (line.rstrip("\x1a") for line in file)


def _first_lines(path: Path, count: int) -> list[str]:
    """Every reader is closed at once, since Windows cannot delete a file that is open."""
    with closing(_lines(path)) as lines:
        return list(islice(lines, count))


def _records(path: Path, delimiter: str, name: str) -> Generator[Record, None, None]:
    reader = csv.reader(lines := _lines(path), delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 2
    try:
        for cells in reader:
            width = max(width, len(cells))
            if reader.line_num > line and any(_holds_rows(c, delimiter, width) for c in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"A quote on line {line:,} of {name} is not closed, so the next rows run into it. "
            "Close the quote or remove it."
        ) from None
    finally:
        lines.close()


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return any(
        len(parts) >= width and any(map(numerals.is_number, parts))
        for parts in (line.split(delimiter) for line in cell.splitlines()[1:])
    )


def _fit(lines: list[str], delimiter: str) -> tuple[bool, int]:
    """Whether a delimiter gives a line of names as wide as the rows, and how well it splits."""
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return False, 0
    width = widths.most_common(1)[0][0]
    rows = [cells for cells in rows if len(cells) > 1 and abs(len(cells) - width) <= 1]
    named = any(
        2 * sum(numerals.is_word(cell) and not cell[0].isdigit() for cell in cells) > len(cells)
        for cells in rows
    )
    numbers = sum(numerals.is_number(cell) for cells in rows for cell in cells[:50])
    return named and 3 * len(rows) > len(lines), 2 * widths[width] + numbers


def _delimiter(path: Path, chosen: str | None) -> str:
    with path.open(encoding="utf-8-sig") as file:
        lines = [line for line in islice(file, _PROBE) if line.strip()]
    if declared := _declared_delimiter(lines[0] if lines else ""):
        return declared
    if chosen:
        return DELIMITERS[chosen]
    # A tie goes against the comma, which is also a decimal mark.
    fits = {each: _fit(lines, each) for each in "\t;|," if any(each in line for line in lines)}
    best = max(fits, key=fits.__getitem__, default=",")
    return " " if not fits.get(best, (False,))[0] and _is_spaced(lines) else best


def _is_spaced(lines: list[str]) -> bool:
    """As R's write.table saves by default: the header may be one name short."""
    rows = [next(csv.reader([x.strip()], delimiter=" ", skipinitialspace=True)) for x in lines]
    widths = {len(cells) for cells in rows[1:]}
    if len(widths) != 1 or len(rows[0]) < 2 or widths.pop() - len(rows[0]) not in (0, 1):
        return False
    return not re.search("[,;|\t]", lines[0]) and any(map(numerals.is_number, rows[1]))


def _plain_amounts(
    layout: Layout, body: list[list[str]], delimiter: str, job: LoadRequest
) -> set[int]:
    """The wanted columns that DuckDB can parse as it reads, which saves storing their text."""
    marked = {cell for cells in body[:_PROBE] for cell in cells if "," in cell or "." in cell}
    fits = [numerals.marks_that_fit(cell) for cell in marked]
    if job.options.decimal == numerals.COMMA or {numerals.COMMA} in fits:
        return set()
    if delimiter != "," and {numerals.POINT} not in fits:
        return set()
    wanted = set(map(folded, job.amounts))
    return {
        place
        for place, title in enumerate(layout.cells)
        if folded(title) in wanted and all(_PLAIN.fullmatch(cells[place]) for cells in body)
    }


def _store_directly(
    file: Decoded, delimiter: str, layout: Layout, sample: list[Record], job: LoadRequest
) -> Loaded | None:
    """None unless every line below the header is one whole row."""
    body = [cells for line, cells in sample if line > layout.line and cells]
    width = len(layout.cells)
    if layout.first or delimiter == " " or any(len(cells) != width for cells in body):
        return None
    if any(f'{delimiter} "' in line for line in _first_lines(file.path, SAMPLE_RECORDS)):
        return None
    names, amounts = internal_names(width), _plain_amounts(layout, body, delimiter, job)
    for typed in [amounts, set()] if amounts else [amounts]:
        kinds = ("DOUBLE" if place in typed else "VARCHAR" for place in range(width))
        columns = ", ".join(f"{name}: '{kind}'" for name, kind in zip(names, kinds, strict=True))
        try:
            (rows,) = job.database.row(
                f"CREATE TABLE stored AS SELECT {', '.join(names[: layout.end])} FROM read_csv("
                f"{path_sql(file.path)}, auto_detect=false, header=false, skip={layout.line}, "
                f"delim={text(delimiter)}, quote='\"', escape='\"', comment='', strict_mode=true, "
                f"compression='none', hive_partitioning=false, columns={{{columns}}})"
            )
        except (duckdb.ConversionException, duckdb.InvalidInputException):
            continue
        if rows == file.lines - layout.line:
            return Loaded(layout.header, f"rowid + {layout.line + 1}", is_page=True)
        job.database.rows("DROP TABLE stored")
        break
    return None


def _sample(path: Path, delimiter: str, job: LoadRequest) -> list[Record]:
    """The first records, with a name over R's row names."""
    with closing(_records(path, delimiter, job.name)) as records:
        sample = list(islice(records, SAMPLE_RECORDS + (job.options.header_row or 0)))
    header, *body = [cells for _, cells in sample if cells] or [[]]
    is_quoted = all(line.startswith('"') for line in _first_lines(path, 2))
    if lacks_row_names(header, body, is_quoted=is_quoted):
        header.insert(0, "Row name")
    return sample


def load_delimited(path: Path, job: LoadRequest) -> Loaded:
    file = decode(path, job.scratch, job.options.encoding, job.name)
    start = _first_lines(file.path, 1)[0].lstrip()
    if start.lower().startswith(("<!doctype", "<html", "<?xml", "<table", "%pdf", '{"', '[{"')):
        raise InputError(f"{job.name} is a document, not a table. Save it as CSV or xlsx.")
    check_columns(max(map(start.count, DELIMITERS.values())) + 1, job.name)
    delimiter = _delimiter(file.path, job.options.delimiter)
    sample = _sample(file.path, delimiter, job)
    layout = find_layout([r for r in sample if is_filled(r[1])], job.options.header_row, job.name)
    with closing(_records(file.path, delimiter, job.name)) as records:
        loaded = _store_directly(file, delimiter, layout, sample, job)
        loaded = loaded or store_records(records, layout, job)
    loaded.single_header = layout.single
    loaded.usual_mark = numerals.POINT if delimiter in ", " else None
    words = {each: word for word, each in DELIMITERS.items()} | {" ": "space"}
    word = words.get(delimiter, repr(delimiter))
    loaded.notes += [f"Text in {file.encoding}, split at each {word}.", *layout_notes(layout)]
    if file.is_guess:
        message = (
            "Text that is not UTF-8 was read as Windows-1252. If accented letters look "
            f"wrong, name its code page with {named('encoding')}."
        )
        loaded.warnings.append(Caution("encoding_guessed", message))
    return loaded
