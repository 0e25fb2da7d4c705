"""One study as it is filed: screened, with its robustness, and with what the screen hid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fairness_core import wording
from fairness_core.earlier.versions import version_in_force
from fairness_core.errors import InputError, named
from fairness_core.evidence.changes import WITHHELD, standings
from fairness_core.evidence.document import Part, parts_of
from fairness_core.evidence.options import ReportOptions
from fairness_core.reading.book import Book
from fairness_core.strict_json import plain
from fairness_core.studies.interface import Study
from fairness_core.studies.privacy import Screen
from fairness_core.studies.publishing import HEAD, published
from fairness_core.studies.reruns import Robustness

# Roles say which columns hold what. They are not choices among verdicts.
ROLES = ("claim", "prediction", "exposure", "prediction_is_rate", "id")
_WITHHELD_WORDS = (
    "This study was run, but its figures are withheld: they would describe too few policies. A "
    "lower minimum size would show them."
)
_COARSENED_WORDS = (
    "Where one or two policies dominate a figure, it is rounded or left blank here, so it can "
    "differ a little from the dashboard's. Verdicts rest on the exact figures."
)


def _given(value: Any) -> Any:
    return None if value in ([], {}) else value


@dataclass(frozen=True, eq=False)
class Entry:
    """`has_finding` is the study's own answer, which suppression cannot change."""

    study: Study[Any, Any]
    result: Any
    has_finding: bool
    robustness: Robustness | None
    small_groups: int
    small_findings: int
    is_withheld: bool  # too little of it could be shown, so only its settings are
    methods: int  # the version that computed it
    is_coarsened: bool = False  # a few policies dominate some of its figures
    later_settings: frozenset[str] = frozenset()  # which the bundle under verification predates

    @classmethod
    def of(cls, study: Study[Any, Any], book: Book, result: Any, options: ReportOptions) -> "Entry":
        """Rerun the study under other settings, and screen everything."""
        min_size = options.min_size
        screen = Screen(min_size, book)
        if result.provenance.rows_used < screen.least_rows:
            raise InputError(
                f"The book's {result.provenance.rows_used:,} usable rows belong to under "
                f"{min_size:,} policies, and a report shows no smaller group. "
                f"Use more data, or lower {named('min_size')}."
            )
        robustness = study.reruns(book, result) if options.robustness and study.reruns else None
        shown = study.screened(result, screen)
        is_withheld, shown = shown is None, shown or result
        shown = replace(shown, provenance=screen.provenance(shown.provenance))
        if is_withheld:
            robustness = None
        elif robustness:
            flags = (replace(f, label=screen.label(f.scope, f.label)) for f in robustness.findings)
            robustness = replace(robustness, findings=tuple(flags))
        own, kept = study.findings(result), [] if is_withheld else study.findings(shown)
        small = max(sum((f.scope, f.label) in screen.small for f in own), len(own) - len(kept))
        hidden = len(screen.small), small, is_withheld
        made = version_in_force(), screen.has_coarsened and not is_withheld
        return cls(study, shown, result.has_finding, robustness, *hidden, *made)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The published fields of the screened result."""
        figures = self.result.to_dict()
        figures["settings"] = {
            k: v for k, v in figures["settings"].items() if k not in self.later_settings
        }
        if self.is_withheld:
            return dict(published(figures, HEAD, self.methods)) | {WITHHELD: True}
        shown = dict(published(figures, HEAD | self.study.published, self.methods))
        return shown | {"coarsened": True} if self.is_coarsened else shown

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        if self.is_withheld:
            return (Part("", (_WITHHELD_WORDS,)),)
        first, *rest = (
            part for each in self.study.sections(self.result) for part in parts_of(each)
        )
        if self.small_findings:
            count = wording.counted(self.small_findings, "finding")
            said = f"Suppression of small groups hides {count}. The rest follows."
            first = replace(first, sentences=(said, *first.sentences))
        if self.is_coarsened:
            first = replace(first, sentences=(*first.sentences, _COARSENED_WORDS))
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
        return {name: plain(each.default) for name, each in self.study.outline.keywords().items()}

    @property
    def departures(self) -> list[str]:
        """The settings that differ from their defaults."""
        return [
            name
            for name, value in self.settings.items()
            if name not in ROLES and _given(value) != _given(self.defaults.get(name))
        ]
