"""The report as one HTML file that needs nothing else."""

import base64
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fairness_core.errors import InputError
from fairness_core.evidence.document import Document
from fairness_core.exhibits.tables import TEXT, Exhibit, printable
from fairness_core.wording import VERDICT_WORDS

MAX_BYTES = 7_900_000
_HERE = Path(__file__).parent
_MOST_COLUMNS = 12
_LONGEST_CELL = 600
_ROWS_KEPT_TOGETHER = 24
# The rows of a table and the bytes of all charts, tried in turn until the file fits.
_BUDGETS = ((1100, 2_000_000), (200, 1_500_000), (40, 1_000_000), (12, 500_000), (3, 0))
_MARKED = {"Overpays": "overpays", "Underpays": "underpays", "Lost": "lost"}


@dataclass(frozen=True)
class _Grid:
    """Columns that fit across a page. A cell is its text and its class."""

    head: list[tuple[str, str]]
    rows: list[list[tuple[str, str]]]

    @property
    def style(self) -> str:
        wide, short = len(self.head) > 8, len(self.rows) <= _ROWS_KEPT_TOGETHER
        return " ".join(["wide"] * wide + ["short"] * short)


def _cell(words: str, kind: str) -> tuple[str, str]:
    if kind != TEXT:
        return words, "n"
    if len(words) > _LONGEST_CELL:
        words = words[:_LONGEST_CELL] + "…"
    if words in VERDICT_WORDS.values():
        return words, f"verdict {_MARKED.get(words, '')}".strip()
    unbroken = max(map(len, words.split()), default=0) > 16
    return printable(words), _MARKED.get(words, "long" if unbroken else "")


def _grids(table: Exhibit, most_rows: int) -> Iterator[_Grid]:
    """A table too wide for the page continues below, with its first column repeated."""
    shown = Exhibit(table.title, table.frame.head(most_rows), table.kinds).formatted()
    first, *rest = table.kinds
    pieces = -(-len(rest) // (_MOST_COLUMNS - 1)) or 1
    width = -(-len(rest) // pieces)
    for piece in range(pieces):
        names = [first, *rest[piece * width : (piece + 1) * width]]
        columns = [[_cell(cell, table.kinds[name]) for cell in shown[name]] for name in names]
        head = [(name, _cell(name, TEXT)[1] + " n" * (table.kinds[name] != TEXT)) for name in names]
        yield _Grid(head, [list(row) for row in zip(*columns, strict=True)])


def _chart_json(document: Document, budget: int) -> dict[int, str]:
    """By the chart's id, for as many as fit, from the first on."""
    kept = {}
    for chapter in document.chapters:
        for drawing in (each for part in chapter.parts for each in part.drawings):
            spec = json.dumps(drawing.spec, separators=(",", ":")).replace("<", "\\u003c")
            if len(spec) <= budget:
                kept[id(drawing)] = Markup(spec)
                budget -= len(spec)
    return dict(kept)


@cache
def _assets() -> tuple[jinja2.Template, dict[str, object]]:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template, style, script = (
        (_HERE / f"report.{ending}").read_text(encoding="utf-8") for ending in ("html", "css", "js")
    )
    # A browser hashes a script after it has made every line ending a line feed.
    scripts = [each.replace("\r\n", "\n") for each in (get_plotlyjs(), script)]
    hashes = (base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts)
    allowed = " ".join(f"'sha256-{each}'" for each in hashes)
    policy = (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
    fixed = {"style": Markup(style), "scripts": list(map(Markup, scripts)), "policy": policy}
    return environment.from_string(template), fixed | {"grids": _grids, "id": id}


def renderings(document: Document, pages: dict[str, int] | None = None) -> Iterator[bytes]:
    """From the fullest to the shortest."""
    template, fixed = _assets()
    for most_rows, chart_bytes in _BUDGETS:
        charts = _chart_json(document, chart_bytes)
        yield template.render(
            fixed, document=document, pages=pages or {}, most_rows=most_rows, charts=charts
        ).encode(errors="replace")


def to_html(document: Document, pages: dict[str, int] | None = None) -> bytes:
    """`pages` gives the page of each anchor, for the contents of a PDF."""
    for page in renderings(document, pages):
        if len(page) <= MAX_BYTES:
            return page
    raise InputError(
        "The report would not fit in 8 MB even with its tables cut short. Report fewer factors or "
        "coverages at a time, or save the workbook."
    )
