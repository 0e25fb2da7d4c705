"""The report as data. The HTML, the PDF, the workbook and the dashboard all draw this."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

from fairness_core.errors import InputError
from fairness_core.report.evidence.figures import figure_spec, inert_figure
from fairness_core.report.exhibits import TEXT, Answer, Exhibit, Section, exhibit
from fairness_core.wording import FORMATS

_TONES = ("finding", "caution", "clear", "neutral")
LONGEST_DETAIL = {"model_name": 200, "purpose": 600, "reviewer": 200, "comments": 20_000}


@dataclass(frozen=True)
class Details:
    """What the reviewer wrote. A blank field prints as a line to fill in."""

    model_name: str = ""
    purpose: str = ""
    reviewer: str = ""
    comments: str = ""

    def __post_init__(self) -> None:
        for name, most in LONGEST_DETAIL.items():
            value = getattr(self, name)
            if not isinstance(value, str) or len(value) > most:
                raise InputError(f"{name} must be text of at most {most:,} characters.")
            # A command line in another encoding arrives with characters that cannot be saved.
            object.__setattr__(self, name, value.encode(errors="replace").decode())


DETAILS = tuple(each.name for each in fields(Details))


@dataclass(frozen=True)
class Drawing:
    title: str
    spec: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Part:
    title: str
    sentences: tuple[str, ...] = ()
    drawings: tuple[Drawing, ...] = ()
    exhibits: tuple[Exhibit, ...] = ()

    @classmethod
    def of(cls, section: Section) -> "Part":
        drawings = tuple(Drawing(each.title, figure_spec(each.figure)) for each in section.charts)
        return cls(section.title, tuple(section.sentences), drawings, tuple(section.exhibits))


def part(title: str, sentences: Iterable[str] = (), *tables: Exhibit) -> Part:
    """Without empty sentences or tables."""
    shown = tuple(table for table in tables if len(table.frame))
    return Part(title, tuple(filter(None, sentences)), (), shown)


@dataclass(frozen=True, eq=False)
class Chapter:
    key: str
    title: str
    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False)
class Document:
    """The first chapter is the summary for management."""

    details: Details
    created: str
    source: str
    verdict: Answer
    chapters: tuple[Chapter, ...]

    def exhibits(self) -> Iterator[tuple[Chapter, Exhibit]]:
        for chapter in self.chapters:
            yield from ((chapter, table) for each in chapter.parts for table in each.exhibits)

    def to_dict(self) -> dict[str, Any]:
        return {
            "details": asdict(self.details),
            "created": self.created,
            "source": self.source,
            "verdict": asdict(self.verdict),
            "chapters": [
                {"key": c.key, "title": c.title, "parts": [_part_dict(each) for each in c.parts]}
                for c in self.chapters
            ],
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Document":
        """`saved` may come from anyone. A wrong shape raises one of `bundle.MALFORMED`."""
        verdict = Answer(*(text(saved["verdict"][name]) for name in ("tone", "sentence", "detail")))
        chapters = tuple(
            Chapter(text(each["key"]), text(each["title"]), tuple(map(_part, each["parts"])))
            for each in saved["chapters"]
        )
        if verdict.tone not in _TONES or not chapters:
            raise ValueError("no verdict or no chapters")
        details = Details(**saved["details"])
        return cls(details, text(saved["created"]), text(saved["source"]), verdict, chapters)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("text was expected")
    return value


def _cell(value: Any, kind: str) -> str | float | None:
    """Strict JSON has no infinity, and an unbounded limit is not an unknown one."""
    if kind == TEXT:
        return str(value)
    return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)


def _table_dict(table: Exhibit) -> dict[str, Any]:
    columns = [[_cell(x, kind) for x in table.frame[name]] for name, kind in table.kinds.items()]
    return {
        "title": table.title,
        "note": table.note,
        "columns": [{"name": name, "kind": kind} for name, kind in table.kinds.items()],
        "rows": [list(row) for row in zip(*columns, strict=True)],
    }


def _part_dict(saved: Part) -> dict[str, Any]:
    return {
        "title": saved.title,
        "sentences": list(saved.sentences),
        "charts": [{"title": each.title, "figure": each.spec} for each in saved.drawings],
        "tables": list(map(_table_dict, saved.exhibits)),
    }


def _table(saved: dict[str, Any]) -> Exhibit:
    kinds = {text(column["name"]): column["kind"] for column in saved["columns"]}
    if not kinds or not set(kinds.values()) <= {TEXT, *FORMATS}:
        raise ValueError("a table has no columns, or one of an unknown kind")
    rows = [
        [
            text(cell) if kind == TEXT else math.nan if cell is None else float(cell)
            for cell, kind in zip(row, kinds.values(), strict=True)
        ]
        for row in saved["rows"]
    ]
    return exhibit(text(saved["title"]), kinds, rows, text(saved["note"]))


def _part(saved: dict[str, Any]) -> Part:
    return Part(
        text(saved["title"]),
        tuple(map(text, saved["sentences"])),
        tuple(
            Drawing(text(each["title"]), inert_figure(each["figure"])) for each in saved["charts"]
        ),
        tuple(map(_table, saved["tables"])),
    )
