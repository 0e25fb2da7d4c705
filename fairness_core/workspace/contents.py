"""What a saved review holds, as versioned JSON. docs/reviews.md lists the fields.

A result is kept as it was written up: sentences, tables and chart specifications. So a later
release can show it whatever has become of the classes that computed it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core import __version__, wording
from fairness_core.earlier.versions import METHODS_VERSION
from fairness_core.errors import InputError
from fairness_core.evidence.bundle import MALFORMED
from fairness_core.evidence.chapters import answers
from fairness_core.evidence.document import Chapter, Document, parts_of
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.responses import Response
from fairness_core.exhibits.sections import Answer
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.strict_json import plain
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.catalogue import study_named
from fairness_core.studies.result import Result
from fairness_core.workspace.saved_book import SavedBook, read_saved_book
from fairness_core.workspace.store import Draft, Listing, Workspace

CONTENTS_VERSION = 1
SUMMARY = "audit"  # the study that the Summary shows
SETTINGS, REPORT = "settings", "report"  # among the choices, beside each study's name
NOT_JUDGED = "not_judged"
_RESULT_PARTS = ("settings", "figures", "written", "findings", "release", "methods_version")

Choices = dict[str, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class SavedResult:
    """`figures` is the study's public JSON, and `written` its write-up as a report's document."""

    settings: dict[str, Any]  # and options, as they were asked for
    figures: dict[str, Any]
    written: dict[str, Any]
    findings: list[dict[str, Any]]  # the audit's, each with its keys, verdict and words
    release: str
    methods_version: int

    @classmethod
    def of(
        cls, result: Result, computed: str, asked: dict[str, Any], work: "Work"
    ) -> "SavedResult":
        study = study_named(result.study_name)
        sections = study.sections(result)
        parts = tuple(part for each in sections for part in parts_of(each))
        answer = sections[0].answer or Answer("neutral", study.title)
        chapter = Chapter(study.name, study.title, parts)
        written = Document(Details(), computed, result.provenance.source, answer, (chapter,))
        findings = _findings(result, work) if isinstance(result, Audit) else []
        return cls(
            asked, result.to_dict(), written.to_dict(), findings, __version__, METHODS_VERSION
        )

    @property
    def document(self) -> Document:
        return Document.from_dict(self.written)


@dataclass(frozen=True, eq=False)
class Work:
    """All that a review has beside its book."""

    choices: Choices = field(default_factory=dict)
    results: dict[str, SavedResult] = field(default_factory=dict)
    responses: tuple[Response, ...] = ()
    in_report: tuple[str, ...] = ()  # the further studies that are ticked there
    added_files: tuple[dict[str, Any], ...] = ()  # those that were joined, the first included
    synthetic: bool = False
    listing: Listing | None = None  # None until it is saved

    def saved_summary(self, settings: Settings, options: AuditOptions) -> SavedResult | None:
        """Unless it was computed under other choices."""
        if (saved := self.results.get(SUMMARY)) is None:
            return None
        before = Settings.among(saved.settings), AuditOptions.among(saved.settings)
        return saved if before == (settings, options) else None

    @property
    def min_size(self) -> int:
        return ReportOptions.among(self.choices.get(REPORT, {})).min_size


def _findings(audit: Audit, work: Work) -> list[dict[str, Any]]:
    return [
        {
            "keys": answers.keys_of(item, audit, work.responses, work.min_size),
            "verdict": item.verdict,
            "title": item_words.title(item, audit),
            "amount": wording.money(abs(item.gap)),
            "sentences": [item_words.figures(item, audit), item_words.advice(item)],
        }
        for item in audit.findings
    ]


def save_review(workspace: Workspace, name: str, book: Book, work: Work) -> Work:
    """Over the version that `work` was read from, if that is still the latest."""
    saved = SavedBook(book)
    contents = {
        "format_version": CONTENTS_VERSION,
        "book": saved.contents,
        "synthetic": work.synthetic,
        "added_files": work.added_files,
        "choices": work.choices,
        "in_report": work.in_report,
        "results": {
            study: {part: getattr(each, part) for part in _RESULT_PARTS}
            for study, each in work.results.items()
        },
    }
    status = work.results[SUMMARY].figures["status"] if SUMMARY in work.results else NOT_JUDGED
    draft = Draft(status, book.table.name, plain(contents), saved.files, work.responses)
    return replace(work, listing=workspace.save(name, draft, work.listing))


def _work(contents: Mapping[str, Any], listing: Listing, responses: Sequence[Response]) -> Work:
    results = {
        name: SavedResult(**{part: each[part] for part in _RESULT_PARTS})
        for name, each in contents["results"].items()
    }
    return Work(
        {name: dict(each) for name, each in contents["choices"].items()},
        results,
        tuple(responses),
        tuple(contents["in_report"]),
        tuple(contents["added_files"]),
        bool(contents["synthetic"]),
        listing,
    )


def open_review(workspace: Workspace, review: str) -> tuple[Book, Work]:
    """Reads the data, and runs no study."""
    listing, contents, responses = workspace.read(review)
    try:
        if contents["format_version"] > CONTENTS_VERSION:
            raise InputError(
                f"“{listing.name}” was saved in format {contents['format_version']}, and this "
                f"version reads up to format {CONTENTS_VERSION}. Install a newer Premium Fairness "
                "Review to open it."
            )
        work = _work(contents, listing, responses)
        return read_saved_book(workspace.folder, contents["book"]), work
    except InputError:
        raise
    except MALFORMED as error:
        raise workspace.folder.damaged(f"“{listing.name}” lacks a part") from error
