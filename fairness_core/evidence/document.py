"""The report as data. The HTML, the PDF, the workbook and the dashboard all draw this."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, cast, get_args

from fairness_core.evidence.forms.inert_charts import figure_spec, inert_figure
from fairness_core.evidence.options import Details
from fairness_core.exhibits.sections import Answer, Section, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.strict_json import checked_text
from fairness_core.wording import FORMATS

_APPENDIX = "Appendix: "
APPENDIX_KEY = " appendix"  # ends the key of a study's second chapter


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
    in_appendix: bool = False  # only until the parts are sorted into chapters


def _placed(section: Section, *, in_appendix: bool = False) -> Iterator[tuple[Section, bool]]:
    in_appendix = in_appendix or section.in_appendix
    yield section, in_appendix
    for detail in section.details:
        yield from _placed(detail, in_appendix=in_appendix)


def parts_of(section: Section) -> list[Part]:
    """A detail follows on without a heading, unless it has an answer of its own. The first to
    go to the appendix takes its section's heading along."""
    parts: list[Part] = []
    for each, in_appendix in _placed(section):
        drawings = tuple(Drawing(c.title, figure_spec(c.draw())) for c in each.charts)
        is_first = all(before.in_appendix != in_appendix for before in parts)
        title = each.title if each.answer else section.title if is_first else ""
        is_detail = each is not section and not each.answer
        earlier = {sentence for before in parts for sentence in before.sentences if is_detail}
        said = tuple(x for x in each.sentences if x not in earlier)
        parts.append(Part(title, said, drawings, tuple(each.tables), in_appendix))
    return parts


def part(title: str, sentences: Iterable[str] = (), *tables: Exhibit) -> Part:
    """Without empty sentences or tables."""
    shown = tuple(table for table in tables if len(table.frame))
    return Part(title, tuple(filter(None, sentences)), (), shown)


@dataclass(frozen=True, eq=False)
class Chapter:
    key: str
    title: str
    parts: tuple[Part, ...]

    @property
    def is_appendix(self) -> bool:
        return self.title.startswith(_APPENDIX)

    def as_appendix(self, key_ending: str = "") -> "Chapter":
        return Chapter(self.key + key_ending, _APPENDIX + self.title, self.parts)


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
        tone, *said = (checked_text(saved["verdict"][k]) for k in ("tone", "sentence", "detail"))
        verdict = Answer(cast(Tone, tone), *said)
        chapters = tuple(
            Chapter(
                checked_text(each["key"]),
                checked_text(each["title"]),
                tuple(map(_part, each["parts"])),
            )
            for each in saved["chapters"]
        )
        if verdict.tone not in get_args(Tone) or not chapters:
            raise ValueError("no verdict or no chapters")
        details = Details(**saved["details"])
        return cls(
            details,
            checked_text(saved["created"]),
            checked_text(saved["source"]),
            verdict,
            chapters,
        )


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
    kinds = {checked_text(column["name"]): column["kind"] for column in saved["columns"]}
    if not kinds or not set(kinds.values()) <= {TEXT, *FORMATS}:
        raise ValueError("a table has no columns, or one of an unknown kind")
    rows = [
        [
            checked_text(cell) if kind == TEXT else math.nan if cell is None else float(cell)
            for cell, kind in zip(row, kinds.values(), strict=True)
        ]
        for row in saved["rows"]
    ]
    return exhibit(checked_text(saved["title"]), kinds, rows, checked_text(saved["note"]))


def _part(saved: dict[str, Any]) -> Part:
    return Part(
        checked_text(saved["title"]),
        tuple(map(checked_text, saved["sentences"])),
        tuple(
            Drawing(checked_text(each["title"]), inert_figure(each["figure"]))
            for each in saved["charts"]
        ),
        tuple(map(_table, saved["tables"])),
    )
