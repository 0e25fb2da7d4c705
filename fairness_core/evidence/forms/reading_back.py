"""Whether a bundle's HTML and workbook say what its report.json does."""

import io
import zipfile
from html.parser import HTMLParser
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from fairness_core.evidence import bundle as bundles
from fairness_core.evidence.bundle import Bundle
from fairness_core.evidence.forms.html import renderings, to_html
from fairness_core.evidence.forms.workbook import to_workbook

# Versions are the maker's own statement, which nothing can confirm.
_SOFTWARE = "Software"


class _Text(HTMLParser):
    """Everything that a page says, and its charts' data, without its styles and scripts."""

    def __init__(self, page: bytes) -> None:
        super().__init__()
        self.words: list[str] = []
        self._skipping: str | None = None  # until this tag ends
        self.feed(page.decode(errors="replace"))

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        if tag in ("style", "script") and ("type", "application/json") not in attributes:
            self._skipping = tag

    def handle_endtag(self, tag: str) -> None:
        self._skipping = None if tag == self._skipping else self._skipping

    def handle_data(self, data: str) -> None:
        if self._skipping is None:
            self.words += data.split()
            self._skipping = "table" if (self.lasttag, data) == ("caption", _SOFTWARE) else None


def _sheets(workbook: bytes) -> dict[str, bytes] | None:
    """Its parts, since two builds of zlib pack the same content differently."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
            if sum(each.file_size for each in archive.infolist()) > 5 * bundles.MAX_BYTES:
                return None
            return {name: bundles.read_member(archive, name) for name in archive.namelist()}
    except bundles.UNREADABLE:
        return None


def _cells(workbook: bytes) -> list[Any] | None:
    if _sheets(workbook) is None:
        return None
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(workbook)) as book:
            sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    except CalamineError:
        return None
    return [rows for rows in sheets if not rows or rows[0][0] != _SOFTWARE]


def edited_forms(bundle: Bundle, *, to_the_byte: bool) -> list[str]:
    """Other software writes other bytes, so then only the words and the cells are compared."""
    page, workbook, document = (
        bundle.files[bundles.HTML],
        bundle.files[bundles.WORKBOOK],
        bundle.document,
    )
    if to_the_byte:
        same = page == to_html(document), _sheets(workbook) == _sheets(to_workbook(document))
    else:
        words = _Text(page).words
        same = (
            any(words == _Text(each).words for each in renderings(document)),
            _cells(workbook) == _cells(to_workbook(document)),
        )
    return [
        name
        for name, is_same in zip((bundles.HTML, bundles.WORKBOOK), same, strict=True)
        if not is_same
    ]
