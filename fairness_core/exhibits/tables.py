"""Tables before any medium draws them. All text here is plain: whatever draws it escapes it."""

import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from fairness_core.wording import FORMATS

TEXT = "text"
TEXT_WIDTH = 100


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table of real numbers. `kinds` gives each column's: TEXT, or a key of `wording.FORMATS`."""

    title: str
    frame: pd.DataFrame
    kinds: Mapping[str, str]
    note: str = ""

    def formatted(self) -> pd.DataFrame:
        columns = {
            name: [FORMATS.get(kind, str)(value) for value in self.frame[name]]
            for name, kind in self.kinds.items()
        }
        return pd.DataFrame(columns)

    def to_text(self) -> str:
        columns = []
        for name, cells in self.formatted().items():
            texts = [printable(str(cell)) for cell in (name, *cells)]
            pad = str.ljust if self.kinds[str(name)] == TEXT else str.rjust
            width = max(map(len, texts))
            columns.append([pad(cell, width) for cell in texts])
        lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
        note = textwrap.fill(printable(self.note), TEXT_WIDTH)
        return "\n".join(filter(None, [printable(self.title), *lines, note]))

    def to_html(self) -> str:
        table = self.formatted().to_html(index=False, border=0)
        return f"<p><b>{escape(self.title)}</b></p>{table}<p><small>{escape(self.note)}</small></p>"

    def to_csv(self) -> bytes:
        """Unrounded, and with a byte-order mark, without which Excel misreads accents."""
        frame = self.frame.copy()
        for name in (name for name, kind in self.kinds.items() if kind == TEXT):
            frame[name] = [spreadsheet_text(str(cell)) for cell in frame[name]]
        return frame.rename(columns=spreadsheet_text).to_csv(index=False).encode("utf-8-sig")


def exhibit(
    title: str, kinds: Mapping[str, str], rows: Iterable[Iterable[Any]], note: str = ""
) -> Exhibit:
    frame = pd.DataFrame([list(row) for row in rows], columns=list(kinds))
    numeric = {name: "float64" for name, kind in kinds.items() if kind != TEXT}
    return Exhibit(title, frame.astype(numeric), kinds, note)


def printable(words: str) -> str:
    """Without the control characters that could drive a terminal."""
    return "".join(" " if unicodedata.category(each) == "Cc" else each for each in words)


def spreadsheet_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    if not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell
