"""A result written up. The terminal, the pages, a notebook and the report all draw these."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any, Literal, NamedTuple

import plotly.graph_objects as go

from fairness_core.exhibits.tables import Exhibit

# "clear" is drawn green, and says only that premiums are shown to be within the tolerance.
Tone = Literal["finding", "caution", "clear", "neutral"]


@dataclass(frozen=True)
class Answer:
    """The sentence that a screen opens with."""

    tone: Tone
    sentence: str
    detail: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Drawn only by a medium that shows it. `note` says how to read it."""

    title: str
    draw: Callable[[], go.Figure]
    note: str = ""


def chart(
    title: str, draw: Callable[..., go.Figure], *arguments: Any, note: str = "", **keywords: Any
) -> Chart:
    return Chart(title, partial(draw, *arguments, **keywords), note)


class Remedy(NamedTuple):
    """A setting that deals with a remark or a warning. A page offers it as a button."""

    button: str
    option: str
    value: Any


@dataclass(frozen=True, eq=False)
class Section:
    """In reading order. Empty sentences and tables are dropped. A page puts `details` in tabs, and
    the terminal prints them, and `method`, on request. All text is plain."""

    title: str
    answer: Answer | None = None
    warnings: Sequence[str] = ()
    remarks: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Exhibit] = ()
    details: Sequence["Section"] = ()
    method: Sequence[str] = ()
    remedies: Mapping[str, Remedy] = field(default_factory=dict)  # by sentence
    in_appendix: bool = False  # where a report files it, with its details

    def __post_init__(self) -> None:
        for name in ("warnings", "remarks", "method"):
            object.__setattr__(self, name, tuple(filter(None, getattr(self, name))))
        object.__setattr__(self, "tables", tuple(each for each in self.tables if len(each.frame)))

    @property
    def opening(self) -> tuple[str, ...]:
        return (
            tuple(filter(None, (self.answer.sentence, self.answer.detail))) if self.answer else ()
        )

    @property
    def sentences(self) -> tuple[str, ...]:
        return (*self.opening, *self.remarks, *self.warnings, *self.method)

    def with_details(self) -> Iterator["Section"]:
        yield self
        for detail in self.details:
            yield from detail.with_details()

    def to_html(self) -> str:
        """For a notebook, without the charts."""
        lead, *rest = map(escape, (*(self.opening or ("",)), *self.warnings, *self.remarks))
        body = [f"<p><b>{lead}</b></p>" * bool(lead), *(f"<p>{each}</p>" for each in rest)]
        body += [table.to_html() for table in self.tables]
        return "".join([*body, *(detail.to_folded_html() for detail in self.details)])

    def to_folded_html(self) -> str:
        return f"<details><summary>{escape(self.title)}</summary>{self.to_html()}</details>"
