"""What a saved review holds, as versioned JSON. docs/reviews.md lists the fields.

A result is kept as it was written up: sentences, tables and chart specifications. So a later
release can show it whatever has become of the classes that computed it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core import __version__
from fairness_core.earlier.versions import METHODS_VERSION
from fairness_core.errors import InputError
from fairness_core.evidence.bundle import MALFORMED
from fairness_core.evidence.document import Chapter, Document, parts_of
from fairness_core.evidence.options import Details
from fairness_core.evidence.responses import Response
from fairness_core.exhibits.sections import Answer
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.strict_json import plain
from fairness_core.studies.catalogue import NAMES, study_named
from fairness_core.studies.result import Result
from fairness_core.workspace.books import SavedBook, read_saved_book
from fairness_core.workspace.store import Draft, Listing, Workspace

CONTENTS_VERSION = 1
SUMMARY = "audit" if "audit" in NAMES else "review"  # the study that the Summary shows
SETTINGS, REPORT = "settings", "report"  # among the choices, beside each study's name
NOT_JUDGED = "not_judged"
_RESULT_PARTS = ("settings", "figures", "written", "release", "methods_version")

Choices = dict[str, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class SavedResult:
    """`figures` is the study's public JSON, and `written` its write-up as a report's document."""

    settings: dict[str, Any]
    figures: dict[str, Any]
    written: dict[str, Any]
    release: str
    methods_version: int

    @classmethod
    def of(cls, result: Result, computed: str, asked: Settings) -> "SavedResult":
        study = study_named(result.study_name)
        sections = study.sections(result)
        parts = tuple(part for each in sections for part in parts_of(each))
        answer = sections[0].answer or Answer("neutral", study.title)
        chapter = Chapter(study.name, study.title, parts)
        written = Document(Details(), computed, result.provenance.source, answer, (chapter,))
        return cls(plain(asked), result.to_dict(), written.to_dict(), __version__, METHODS_VERSION)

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

    def saved_summary(self, settings: Settings) -> SavedResult | None:
        """Unless it was computed under other settings."""
        saved = self.results.get(SUMMARY)
        return saved if saved and Settings.among(saved.settings) == settings else None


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
    status = (
        work.results[SUMMARY].figures.get("status", NOT_JUDGED)
        if SUMMARY in work.results
        else NOT_JUDGED
    )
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
