"""Every table of the report as an Excel workbook."""

import io
import math
import re
from datetime import datetime
from typing import Any

import xlsxwriter

from fairness_core import wording
from fairness_core.evidence.chapters.settings_and_reruns import SETTINGS_TITLE
from fairness_core.evidence.document import Document
from fairness_core.exhibits.tables import TEXT, Exhibit

_NUMBER_FORMATS = {
    "amount": "[>=100]#,##0;[<=-100]-#,##0;0.00#",
    "count": "#,##0",
    "total": "#,##0.00",
    "ratio": "0.000",
    "statistic": "0.00",
    "percent": "0.0%",
    "p": "[<0.0001]0.0E+00;0.0000",
}
_HEADER_ROW = 2
_LONGEST_NAME = 31
_WIDEST = 70


class _Writer:
    """Only `write_string` ever takes text, so none becomes a formula, a number or a link."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self.title = book.add_format({"bold": True, "font_size": 13})
        self.plain = book.add_format({"num_format": "@"})
        head = {"bold": True, "bg_color": "#F2F5F7", "bottom": 1, "text_wrap": True}
        self.heads = {side: book.add_format(head | {"align": side}) for side in ("left", "right")}
        self.formats = {
            kind: book.add_format(
                {"num_format": _NUMBER_FORMATS.get(kind, "General"), "align": "right"}
            )
            for kind in wording.FORMATS
        }

    def text(self, sheet: Any, row: int, column: int, words: str, style: Any = None) -> None:
        # XlsxWriter takes a string of this form for its own markup, and writes it unescaped.
        if words.startswith("<r>") and words.endswith("</r>"):
            words += " "
        sheet.write_string(row, column, words, style)

    def table(self, name: str, table: Exhibit) -> None:
        sheet = self.book.add_worksheet(name)
        self.text(sheet, 0, 0, table.title, self.title)
        self.text(sheet, 1, 0, table.note)
        shown = table.formatted()
        for column, (title, kind) in enumerate(table.kinds.items()):
            head = self.heads["left" if kind == TEXT else "right"]
            self.text(sheet, _HEADER_ROW, column, title, head)
            longest = max([len(title), 8, *map(len, shown[title])])
            sheet.set_column(column, column, min(longest + 3, _WIDEST))
            for row, value in enumerate(table.frame[title], _HEADER_ROW + 1):
                if kind == TEXT:
                    self.text(sheet, row, column, str(value), self.plain)
                elif math.isfinite(value):
                    sheet.write_number(row, column, value, self.formats[kind])
                elif math.isinf(value):
                    self.text(sheet, row, column, wording.amount(value), self.formats[kind])
        sheet.freeze_panes(_HEADER_ROW + 1, 1)

    def contents(self, document: Document, sheets: dict[str, tuple[str, Exhibit]]) -> None:
        sheet, details = self.book.add_worksheet("Contents"), document.details
        self.text(sheet, 0, 0, "Premium fairness review", self.title)
        facts = {
            "Verdict": f"{document.verdict.sentence} {document.verdict.detail}",
            "Model": details.model_name,
            "Purpose": details.purpose,
            "Reviewer": details.reviewer,
            "Comments": details.comments,
            "Data": document.source,
            "Date": document.created[:10],
        }
        for row, (name, value) in enumerate(facts.items(), 1):
            self.text(sheet, row, 0, name)
            self.text(sheet, row, 1, value, self.plain)
        top = len(facts) + 2
        for column, title in enumerate(("Sheet", "Section", "Table")):
            self.text(sheet, top, column, title, self.heads["left"])
        for row, (name, (chapter, table)) in enumerate(sheets.items(), top + 1):
            sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
            self.text(sheet, row, 1, chapter, self.plain)
            self.text(sheet, row, 2, table.title, self.plain)
        sheet.set_column(0, 1, 38)
        sheet.set_column(2, 2, 60)


def _sheets(document: Document) -> dict[str, tuple[str, Exhibit]]:
    """Numbered, since titles repeat and Excel allows few characters in a sheet's name."""
    settings: dict[str, tuple[str, Exhibit]] = {}
    others: dict[str, tuple[str, Exhibit]] = {}
    for chapter, table in document.exhibits():
        if (chapter.key, table.title) == ("settings", SETTINGS_TITLE):
            settings["Settings"] = chapter.title, table
        else:
            words = " ".join(re.findall(r"[\w-]+", re.sub(r"[^\0-\uffff]", "", table.title)))
            others[f"{len(others) + 1} {words}"[:_LONGEST_NAME].strip()] = chapter.title, table
    return settings | others


def to_workbook(document: Document) -> bytes:
    content, sheets = io.BytesIO(), _sheets(document)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # With the report's own date, the same document always gives the same workbook.
        created = datetime.fromisoformat(document.created).replace(tzinfo=None)
        book.set_properties({"title": "Premium fairness review", "created": created})
        writer = _Writer(book)
        writer.contents(document, sheets)
        for name, (_, table) in sheets.items():
            writer.table(name, table)
    return content.getvalue()
