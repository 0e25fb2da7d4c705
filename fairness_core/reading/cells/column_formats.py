"""How each text column spells its numbers and labels, found when first needed."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fairness_core.earlier.versions import Change
from fairness_core.reading.cells import numerals
from fairness_core.reading.cells.numerals import COMMA, POINT, number_sql
from fairness_core.reading.cells.scanning import label_counts
from fairness_core.reading.database import Database, text

# A column with more values than this holds ids or amounts, not segments.
_MOST_LABELS = 10_000
# As East Asian keyboards type Latin letters. NFKC would also take m² for m2.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SAMPLE = 200
_WIDE = 30  # text columns


@dataclass(frozen=True)
class NumberStyle:
    mark: str
    doubt: tuple[int, str] | None = None  # the line and text of a value that reads both ways


@dataclass(frozen=True)
class LabelStyle:
    sql: str
    merged: tuple[tuple[str, ...], ...] = ()  # each label first, then its other spellings
    once_each: int = 0  # how many labels there are, if no two rows have the same


def code_sql(cell: str) -> str:
    """An id: trimmed, but never merged with another."""
    trimmed = f"trim({cell})"
    blanks = ", ".join(map(text, ("", *numerals.MISSING_MARKS)))
    # Not IN: DuckDB makes that a join, and runs it even in queries that never read the id.
    longest = max(map(len, numerals.MISSING_MARKS))
    is_id = f"strlen({trimmed}) > {longest} OR NOT list_contains([{blanks}], {trimmed})"
    return f"CASE WHEN {is_id} THEN {trimmed} END"


def folded(words: str) -> str:
    """Without case, width and spacing, but for a space that keeps two numbers apart."""
    if not words.isascii() and Change.TABLES_AS_MEANT.applies:
        words = words.translate(_FULL_WIDTH)
    spaced = " ".join(unicodedata.normalize("NFC", words).casefold().split())
    return re.sub(r"(?<!\d) | (?!\d)", "", spaced)


class ColumnFormats:
    """`chosen` is the user's decimal mark, and `usual` the one that the file's format implies."""

    def __init__(
        self, database: Database, cells: Sequence[str], chosen: str | None, usual: str | None
    ) -> None:
        self._database, self._cells, self._chosen, self._usual = database, cells, chosen, usual
        self._numbers: dict[str, NumberStyle] = {}
        self._labels: dict[str, LabelStyle] = {}
        self._codes: dict[str, str] = {}

    def numbers(self, cell: str) -> NumberStyle:
        if cell not in self._numbers:
            self._numbers[cell] = self._find_mark(cell)
        return self._numbers[cell]

    def code(self, cell: str) -> str:
        """As `code_sql`, but without the slow trimming where no cell needs it."""
        if cell not in self._codes:
            longest = max(map(len, numerals.MISSING_MARKS))
            may_change = (
                f"strlen({cell}) <= {longest} OR strlen({cell}) <> length({cell}) "
                f"OR prefix({cell}, ' ') OR suffix({cell}, ' ')"
            )
            changes = f"CASE WHEN {may_change} THEN {code_sql(cell)} IS DISTINCT FROM {cell} END"
            is_untidy = self._database.rows(f"SELECT 1 FROM raw WHERE {changes} LIMIT 1")
            self._codes[cell] = code_sql(cell) if is_untidy else cell
        return self._codes[cell]

    def labels(self, cell: str) -> LabelStyle:
        if cell not in self._labels:
            self._labels[cell] = self._find_labels(cell)
        return self._labels[cell]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        """The marks that the first rows of the numeric columns prove."""
        rows = self._database.rows(f"SELECT {', '.join(self._cells)} FROM raw LIMIT {_SAMPLE}")
        proven: set[str] = set()
        for values in zip(*rows, strict=True):
            fits = [numerals.marks_that_fit(v) for v in values if not numerals.is_missing(v or "")]
            if fits and len(shared := set.intersection(*fits)) == 1:
                proven |= shared
        return proven

    def _find_mark(self, cell: str) -> NumberStyle:
        read = (
            f"(SELECT source_line, {cell} AS cell, {number_sql(cell, POINT)} AS point, "
            f"{number_sql(cell, COMMA)} AS comma FROM raw "
            f"WHERE contains({cell}, '.') OR contains({cell}, ','))"
        )
        points, commas = self._database.row(
            f"SELECT count(point), count(comma) FROM (FROM {read} "
            f"WHERE (point IS NULL) <> (comma IS NULL) LIMIT {_SAMPLE})"
        )
        if points or commas:
            return NumberStyle(POINT if points >= commas else COMMA)
        doubts = self._database.rows(
            f"SELECT source_line, cell FROM {read} WHERE point <> comma LIMIT 1"
        )
        if self._chosen or not doubts:
            return NumberStyle(self._chosen or POINT)
        line, written = doubts[0]
        marks = set(self._marks_in_file)
        if self._usual and (not marks or "." in written):
            marks.add(self._usual)
        return NumberStyle(marks.pop()) if len(marks) == 1 else NumberStyle(POINT, (line, written))

    @cached_property
    def _counts_of_all(self) -> dict[str, Counter[str]]:
        return label_counts(self._database, self._cells, _MOST_LABELS)

    def _find_labels(self, cell: str) -> LabelStyle:
        if len(self._cells) > _WIDE:
            found = self._counts_of_all.get(cell)
            return LabelStyle(code_sql(cell)) if found is None else _merge(cell, found)
        (early,) = self._database.row(
            f"SELECT count(DISTINCT cell) FROM (SELECT {cell} AS cell FROM raw "
            f"LIMIT {2 * _MOST_LABELS})"
        )
        query = f"SELECT {cell}, count(*) FROM raw WHERE {cell} IS NOT NULL GROUP BY 1"
        if early > _MOST_LABELS:
            return LabelStyle(code_sql(cell))
        counts = dict(self._database.rows(f"{query} LIMIT {_MOST_LABELS + 1}"))
        if len(counts) > _MOST_LABELS:
            return LabelStyle(code_sql(cell))
        return _merge(cell, counts)


def _merge(cell: str, counts: dict[str, int]) -> LabelStyle:
    """Spellings that differ only in case or spacing take the commonest."""
    numeric = any(map(numerals.is_number, counts)) and not any(map(numerals.is_word, counts))
    blanks = ("", *(numerals.MISSING_MARKS if numeric else numerals.NEVER_LABELS))
    changes: dict[str, str | None] = {}
    alike = defaultdict(list)
    for written in sorted(counts):
        if written.strip().upper() in blanks:
            changes[written] = None
        else:
            alike[folded(written)].append(written)
    merged = []
    for spellings in alike.values():
        tally: Counter[str] = Counter()
        for written in spellings:
            tally[written.strip()] += counts[written]
        label = tally.most_common(1)[0][0]
        others = [written for written in spellings if written != label]
        changes |= dict.fromkeys(others, label)
        if len(spellings) > 1:
            merged.append((label, *others))
    once_each = len(alike) if all(counts[s[0]] == 1 for s in alike.values()) else 0
    if not changes:
        return LabelStyle(cell, once_each=once_each)
    old = ", ".join(map(text, changes))
    new = ", ".join("NULL" if label is None else text(label) for label in changes.values())
    swap = f"([{new}]::VARCHAR[])[list_position([{old}], {cell})]"
    sql = f"CASE WHEN {cell} IN ({old}) THEN {swap} ELSE {cell} END"
    return LabelStyle(sql, tuple(merged), once_each)
