"""A report: its studies, and the document, results and manifest that are made from them."""

import hashlib
import os
import platform
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from fairness_core import __version__, wording
from fairness_core.evidence.atomic_write import kind_of, write_whole
from fairness_core.evidence.bundle import FORMAT, FORMAT_VERSION, PRODUCT, pack
from fairness_core.evidence.changes import Baseline, Changes, standings
from fairness_core.evidence.chapters import (
    answers,
    reconciliation,
    reference,
    settings_and_reruns,
    summary,
)
from fairness_core.evidence.document import APPENDIX_KEY, Chapter, Document, part
from fairness_core.evidence.entries import ROLES, Entry
from fairness_core.evidence.forms.html import to_html
from fairness_core.evidence.forms.pdf import to_pdf
from fairness_core.evidence.forms.workbook import to_workbook
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.responses import Response
from fairness_core.exhibits.sections import Section
from fairness_core.strict_json import plain
from fairness_core.studies.publishing import ROBUSTNESS, published
from fairness_core.studies.result import charts_by_title, short_repr

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "duckdb", "pyarrow", "scikit-learn", "glum"),
    *("lightgbm", "plotly", "jinja2", "xlsxwriter"),
)


def installed_versions() -> dict[str, str]:
    own = {PRODUCT: __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


@cache
def source_fingerprint() -> str:
    """Of our own code. Only the same code is sure to word a report in the same way."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*"), key=Path.as_posix):
        if path.suffix in (".py", ".html", ".css", ".js") and "dashboard" not in path.parts[-3:]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _study_chapter(entry: Entry, *, in_appendix: bool) -> Chapter:
    parts = tuple(each for each in entry.parts if each.in_appendix == in_appendix)
    return Chapter(entry.study.name, entry.study.title, parts)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """Studies written up, after the privacy screen. `save` writes any of its four forms."""

    entries: Sequence[Entry]
    options: ReportOptions
    details: Details
    baseline: Baseline | None = None
    created: str = field(default_factory=_now)
    versions: dict[str, str] = field(default_factory=installed_versions)
    responses: tuple[Response, ...] = ()  # the reviewer's answers, by `answers.to_file`

    @property
    def has_finding(self) -> bool:
        return any(entry.has_finding for entry in summary.deciding(self.entries))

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
            "robustness": {
                e.study.name: published(plain(e.robustness), ROBUSTNESS, e.methods)
                for e in self.entries
                if e.robustness
            },
            "suppressed": {
                entry.study.name: {"groups": entry.small_groups, "findings": entry.small_findings}
                for entry in self.entries
            },
        }

    def manifest(self) -> dict[str, Any]:
        first = self.entries[0].settings
        # Only where true, so that other manifests stay as earlier versions wrote them.
        added = {"added_premiums": True} if reconciliation.has_added_premiums(self.entries) else {}
        answered = {"answers": plain(self.responses)} if self.responses else {}
        return (
            added
            | answered
            | {
                "format": FORMAT,
                "format_version": FORMAT_VERSION,
                "methods_version": self.entries[0].methods,
                "source_sha256": source_fingerprint(),
                "created": self.created,
                "source": self.entries[0].result.provenance.source,
                "details": asdict(self.details),
                "inputs": plain(reconciliation.inputs_of(self.entries)),
                "file_warnings": plain(self.entries[0].result.provenance.file_warnings),
                "roles": {name: first.get(name) for name in ROLES},
                "filters": first.get("filter") or [],
                "seed": self.entries[0].result.settings.seed,
                "report": asdict(self.options),
                "studies": {entry.study.name: entry.settings for entry in self.entries},
                "baseline": self.baseline and self.baseline.to_dict(),
                "versions": self.versions,
            }
        )

    def _chapters(self) -> list[Chapter]:
        entries, min_size = self.entries, self.options.min_size
        own = [(k, v, getattr(ReportOptions, k)) for k, v in asdict(self.options).items()]
        comments = part("", self.details.comments.splitlines() or ["The reviewer left none."])
        body = [
            summary.chapter(entries, self.changes, min_size, self.responses),
            Chapter(
                "comments",
                "Reviewer's comments",
                (comments, *answers.parts(entries, self.responses)),
            ),
            reconciliation.chapter(entries),
            *(_study_chapter(entry, in_appendix=False) for entry in entries),
            *([self.changes.chapter()] if self.changes else []),
            settings_and_reruns.robustness_chapter(entries),
            reference.limits(),
        ]
        rest = (_study_chapter(entry, in_appendix=True) for entry in entries)
        chapters = [
            *body,
            *(each.as_appendix(APPENDIX_KEY) for each in rest if each.parts),
            reference.methods([entry.study for entry in entries], min_size).as_appendix(),
            settings_and_reruns.settings_chapter(entries, own, self.versions).as_appendix(),
        ]
        names = {each.key: f"{place}. {each.title}" for place, each in enumerate(chapters, 1)}
        return [*chapters, reference.index(names).as_appendix(), reference.glossary().as_appendix()]

    @cached_property
    def document(self) -> Document:
        first = self.entries[0].result
        with wording.in_currency(first.settings.currency):
            verdict, chapters = summary.verdict(self.entries), tuple(self._chapters())
        return Document(self.details, self.created, first.provenance.source, verdict, chapters)

    def table(self) -> pd.DataFrame:
        """Every judged group of every study."""
        rows = standings({entry.study.name: entry.figures for entry in self.entries})
        return pd.DataFrame(map(asdict, rows))

    def charts(self) -> dict[str, go.Figure]:
        """Every chart as a plotly figure, by title."""
        return charts_by_title(
            (part.title or entry.study.title, each.title, go.Figure(each.spec))
            for entry in self.entries
            for part in entry.parts
            for each in part.drawings
        )

    def __repr__(self) -> str:
        verdict = summary.verdict(self.entries)
        return short_repr(self, (verdict.sentence, verdict.detail))

    def summary_section(self) -> Section:
        """The first page, for a terminal or a notebook."""
        first = self.document.chapters[0].parts
        tables = [table for each in first for table in each.exhibits]
        tables += [self.changes.table(findings=True)] if self.changes else []
        said = [sentence for each in first for sentence in each.sentences]
        return Section("Summary", self.document.verdict, remarks=said, tables=tables)

    def _repr_html_(self) -> str:
        return self.summary_section().to_html()

    def to_bytes(self, kind: str) -> bytes:
        """`kind` is html, pdf, xlsx or zip."""
        if kind == "zip":
            return pack(self.manifest(), self.to_dict(), self.document)
        return {"html": to_html, "pdf": to_pdf, "xlsx": to_workbook}[kind](self.document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """The name's ending chooses the form. A failure leaves any earlier file as it was."""
        write_whole(Path(path), self.to_bytes(kind_of(Path(path))))
