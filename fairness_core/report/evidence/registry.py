"""The studies that a report can hold. A new study needs one entry here, and its screen."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from importlib import import_module
from typing import Any

from fairness_core.errors import InputError
from fairness_core.reading.sources import Source
from fairness_core.report.compare_tables import unrounded_scoreboard
from fairness_core.report.evidence.privacy.screen import Screen
from fairness_core.report.exhibits import Exhibit, Section
from fairness_core.studies import robustness
from fairness_core.studies.common import Keywords, Settings, plain

# These say where to read, write or run. They are never taken from a bundle.
LOCAL_KEYWORDS = ("claims_file", "output", "threads", "scheduler")


@dataclass(frozen=True)
class Study:
    """`asked_by` are the keywords of `report` that call for the study."""

    name: str
    title: str
    asked_by: tuple[str, ...] = ()
    retry: Callable[..., robustness.Robustness] | None = None
    flags: Callable[[Any], list[robustness.Flag]] = lambda result: []
    numbers: Callable[[Any], Exhibit] | None = None  # for a summary table that is written as text

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(import_module(f"fairness_core.studies.{self.name}"), self.name)

    @property
    def own_keywords(self) -> dict[str, inspect.Parameter]:
        found = inspect.signature(self.function).parameters.items()
        return {name: each for name, each in found if each.kind is each.KEYWORD_ONLY}

    def run(self, data: Source, keywords: Mapping[str, Any]) -> Any:
        known = self.own_keywords.keys() | Keywords.__annotations__.keys()
        if unknown := keywords.keys() - known:
            raise InputError(
                f"This version's {self.name} study has no setting {min(unknown)!r}. Use the "
                "version that the bundle names."
            )
        return self.function(data, **keywords)

    def defaults(self, result: Any) -> dict[str, Any]:
        own = {k: p.default for k, p in self.own_keywords.items() if p.default is not p.empty}
        for part in (result.provenance.roles, Settings(), result.options):
            held = fields(part) if is_dataclass(part) else ()
            own |= {each.name: each.default for each in held if each.default is not MISSING}
        return dict(plain(own))

    def screened(self, result: Any, screen: Screen) -> Any:
        """None where too little would be left."""
        module = import_module(f"fairness_core.report.evidence.privacy.{self.name}")
        return module.screened(result, screen)

    def sections(self, result: Any) -> list[Section]:
        written = list(import_module(f"fairness_core.report.{self.name}_sections").sections(result))
        if self.numbers:
            written.append(Section("The summary's figures", (), exhibits=(self.numbers(result),)))
        return written


STUDIES = {
    study.name: study
    for study in (
        Study("review", "Decile review", (), robustness.of_review, robustness.review_flags),
        Study(
            "segments",
            "Segments",
            ("segments", "by", "search", "cross", "period", "fixes"),
            robustness.of_segments,
            robustness.segment_flags,
        ),
        Study(
            "protected",
            "Protected groups",
            ("attribute", "probability"),
            robustness.of_protected,
            robustness.protected_flags,
        ),
        Study("trust", "False alarms and power", ("trust", "books", "overcharge")),
        Study("compare", "Model comparison", ("challenger",), numbers=unrounded_scoreboard),
        Study("pool", "Risk-sharing pool", ("challenger",)),
        Study("fit", "Challenger models", ("model",)),
        Study("losses", "Loss distributions", ("losses",)),
    )
}
