"""What every study's result can do."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
import plotly.graph_objects as go

from fairness_core.exhibits.sections import Section
from fairness_core.exhibits.tables import printable
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.strict_json import plain
from fairness_core.studies.catalogue import study_named

_HEAD = ("provenance", "settings", "options")
_REPR_WIDTH, _REPR_DETAIL = 88, 400


@dataclass(frozen=True, repr=False, eq=False)
class Result(ABC):
    """A subclass is a dataclass with `repr=False`, which narrows `options` to its own."""

    study_name: ClassVar[str]
    provenance: Provenance
    settings: Settings
    options: Any

    @property
    def has_finding(self) -> bool:
        """Whether some group overpays or underpays."""
        return False

    @property
    def has_failed(self) -> bool:
        """Whether the study ran, but has nothing to show."""
        return False

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The main figures, with the columns that people read first."""

    def to_dict(self) -> dict[str, Any]:
        """Every figure as strict JSON: what the command prints under `--json`."""
        body = {name: value for name, value in plain(self).items() if name not in _HEAD}
        return self.provenance.to_dict(self.settings, self.options) | body

    def _sections(self) -> Sequence[Section]:
        return study_named(self.study_name).sections(self)

    def charts(self) -> dict[str, go.Figure]:
        """Every chart as a plotly figure, by title."""
        return charts_by_title(
            (part.title if part.answer else section.title, each.title, each.draw())
            for section in self._sections()
            for part in section.with_details()
            for each in part.charts
        )

    def __repr__(self) -> str:
        return short_repr(self, self._sections()[0].opening)

    def _repr_html_(self) -> str:
        first, *rest = self._sections()
        return "".join([first.to_html(), *(section.to_folded_html() for section in rest)])


def charts_by_title(charts: Iterable[tuple[str, str, go.Figure]]) -> dict[str, go.Figure]:
    """A title that occurs again is told apart by its section's."""
    found: dict[str, go.Figure] = {}
    for section, title, figure in charts:
        found[f"{title} ({section})" if title in found else title] = figure
    return found


def short_repr(result: object, sentences: Iterable[str]) -> str:
    lead, *rest = (textwrap.shorten(printable(each), _REPR_DETAIL) for each in sentences)
    lines = (f"{type(result).__name__}: {lead}", *rest)
    return "\n".join(textwrap.fill(each, _REPR_WIDTH) for each in lines)
