"""A report: its studies, and the document, results and manifest that are made from them."""

import os
import platform
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from fairness_core import __version__
from fairness_core.errors import whole_number
from fairness_core.report.evidence import reconciliation, reference, safeguards, summary
from fairness_core.report.evidence.bundle import FORMAT, FORMAT_VERSION, pack
from fairness_core.report.evidence.changes import Baseline, Changes, standings
from fairness_core.report.evidence.document import Chapter, Details, Document, part
from fairness_core.report.evidence.entries import ROLES, Entry
from fairness_core.report.evidence.html import to_html
from fairness_core.report.evidence.pdf import to_pdf
from fairness_core.report.evidence.saving import kind_of, write_whole
from fairness_core.report.evidence.workbook import to_workbook
from fairness_core.studies.common import plain

MIN_SIZE = 10
PRODUCT = "premium-fairness-review"
_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "duckdb", "pyarrow", "scikit-learn", "glum"),
    *("lightgbm", "plotly", "jinja2", "xlsxwriter"),
)


def installed_versions() -> dict[str, str]:
    own = {PRODUCT: __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class ReportOptions:
    min_size: int = MIN_SIZE
    robustness: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_size", whole_number("min_size", self.min_size, 1, 10**6))
        object.__setattr__(self, "robustness", bool(self.robustness))


@dataclass(frozen=True, eq=False)
class Report:
    entries: Sequence[Entry]
    options: ReportOptions
    details: Details
    baseline: Baseline | None = None
    created: str = field(default_factory=_now)
    versions: dict[str, str] = field(default_factory=installed_versions)

    @property
    def has_finding(self) -> bool:
        return any(entry.has_finding for entry in self.entries)

    @cached_property
    def changes(self) -> Changes | None:
        studies = {entry.study.name: entry.figures for entry in self.entries}
        return Changes(self.baseline, standings(studies)) if self.baseline else None

    def to_dict(self) -> dict[str, Any]:
        """The results, as the bundle holds them."""
        return {
            "format_version": FORMAT_VERSION,
            "has_finding": self.has_finding,
            "studies": {entry.study.name: entry.figures for entry in self.entries},
            "robustness": {e.study.name: plain(e.robustness) for e in self.entries if e.robustness},
            "suppressed": {
                entry.study.name: {"groups": entry.small_groups, "findings": entry.small_findings}
                for entry in self.entries
            },
        }

    def manifest(self) -> dict[str, Any]:
        first = self.entries[0].settings
        # Only where true, so that other manifests stay as earlier versions wrote them.
        added = {"added_premiums": True} if reconciliation.has_added_premiums(self.entries) else {}
        return added | {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "created": self.created,
            "source": self.entries[0].result.provenance.source,
            "details": asdict(self.details),
            "inputs": plain(reconciliation.inputs_of(self.entries)),
            "file_warnings": plain(self.entries[0].result.provenance.file_warnings),
            "roles": {name: first.get(name) for name in ROLES},
            "filters": first.get("filter") or [],
            "seed": first["seed"],
            "report": asdict(self.options),
            "studies": {entry.study.name: entry.settings for entry in self.entries},
            "baseline": self.baseline and self.baseline.to_dict(),
            "versions": self.versions,
        }

    def _chapters(self) -> list[Chapter]:
        entries, min_size = self.entries, self.options.min_size
        own = [(k, v, getattr(ReportOptions, k)) for k, v in asdict(self.options).items()]
        comments = part("", self.details.comments.splitlines() or ["The reviewer left none."])
        chapters = [
            summary.chapter(entries, self.changes, min_size),
            Chapter("comments", "Reviewer's comments", (comments,)),
            reconciliation.chapter(entries),
            *(Chapter(entry.study.name, entry.study.title, entry.parts) for entry in entries),
            *([self.changes.chapter()] if self.changes else []),
            safeguards.robustness_chapter(entries),
            reference.methods([entry.study.name for entry in entries], min_size),
            safeguards.settings_chapter(entries, own, self.versions),
            reference.limits(),
        ]
        names = {each.key: f"{place}. {each.title}" for place, each in enumerate(chapters, 1)}
        return [*chapters, reference.index(names), reference.glossary()]

    @cached_property
    def document(self) -> Document:
        source, verdict = self.entries[0].result.provenance.source, summary.verdict(self.entries)
        return Document(self.details, self.created, source, verdict, tuple(self._chapters()))

    def to_bytes(self, kind: str) -> bytes:
        """`kind` is html, pdf, xlsx or zip."""
        if kind == "zip":
            return pack(self.manifest(), self.to_dict(), self.document)
        return {"html": to_html, "pdf": to_pdf, "xlsx": to_workbook}[kind](self.document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """The name's ending chooses the form. A failure leaves any earlier file as it was."""
        write_whole(Path(path), self.to_bytes(kind_of(Path(path))))
