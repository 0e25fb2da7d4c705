"""One study as it is filed: screened, with its robustness, and with what the screen hid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.report.evidence.changes import WITHHELD, standings
from fairness_core.report.evidence.document import Part
from fairness_core.report.evidence.privacy.screen import Screen
from fairness_core.report.evidence.registry import Study
from fairness_core.studies.robustness import Robustness

# Roles say which columns hold what. They are not choices among verdicts.
ROLES = ("claim", "prediction", "exposure", "prediction_is_rate", "id")
_WITHHELD_WORDS = (
    "This study was run, but its figures are withheld: they would describe too few policies. A "
    "lower minimum size would show them."
)


def _given(value: Any) -> Any:
    return None if value in ([], {}) else value


@dataclass(frozen=True, eq=False)
class Entry:
    """`has_finding` is the study's own answer, which suppression cannot change."""

    study: Study
    result: Any
    has_finding: bool
    robustness: Robustness | None
    small_groups: int
    small_findings: int
    is_withheld: bool  # too little of it could be shown, so only its settings are

    @classmethod
    def of(cls, study: Study, result: Any, robustness: Robustness | None, min_size: int) -> "Entry":
        if result.provenance.rows_used < min_size:
            raise InputError(
                f"The book has {result.provenance.rows_used:,} usable rows, and a report shows no "
                f"group of under {min_size:,}. Use more data, or lower --min-size."
            )
        screen = Screen(min_size)
        shown = study.screened(result, screen)
        is_withheld, shown = shown is None, shown or result
        shown = replace(shown, provenance=screen.provenance(shown.provenance))
        if is_withheld:
            robustness = None
        elif robustness:
            flags = (replace(f, label=screen.label(f.scope, f.label)) for f in robustness.findings)
            robustness = replace(robustness, findings=tuple(flags))
        own, kept = study.flags(result), [] if is_withheld else study.flags(shown)
        small = max(sum((f.scope, f.label) in screen.small for f in own), len(own) - len(kept))
        found = bool(getattr(result, "has_finding", False))
        return cls(study, shown, found, robustness, len(screen.small), small, is_withheld)

    @cached_property
    def figures(self) -> dict[str, Any]:
        figures = dict(self.result.to_dict())
        if self.is_withheld:
            return {name: figures[name] for name in self.result.provenance.to_dict()} | {
                WITHHELD: True
            }
        return figures

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        if self.is_withheld:
            return (Part("", (_WITHHELD_WORDS,)),)
        first, *rest = map(Part.of, self.study.sections(self.result))
        if self.small_findings:
            count = wording.counted(self.small_findings, "finding")
            said = f"Suppression of small groups hides {count}. The rest follows."
            first = replace(first, sentences=(said, *first.sentences))
        return (first, *rest)

    @property
    def unjudged(self) -> int:
        rows = standings({self.study.name: self.figures})
        return sum(row.verdict == "too_few_claims" for row in rows)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.figures["settings"])

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return self.study.defaults(self.result)

    @property
    def departures(self) -> list[str]:
        """The settings that differ from their defaults."""
        return [
            name
            for name, value in self.settings.items()
            if name not in ROLES and _given(value) != _given(self.defaults.get(name))
        ]
