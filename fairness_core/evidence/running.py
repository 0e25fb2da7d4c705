"""Runs a plan's studies, on files that are read once."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from fairness_core.earlier.versions import version_in_force
from fairness_core.errors import InputError, named
from fairness_core.evidence.bundle import MALFORMED
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.options import ReportOptions
from fairness_core.evidence.planning import Plan
from fairness_core.options import Options, names
from fairness_core.reading.book import Book
from fairness_core.reading.files import Files
from fairness_core.reading.fingerprints import BOOK, CLAIMS_FILE, InputFile
from fairness_core.reading.personal import PERSONAL_OPTIONS
from fairness_core.reading.sources import Source
from fairness_core.settings import ClaimsFile, FileOptions, Roles, Settings
from fairness_core.studies.catalogue import study_named

Outcome = TypeVar("Outcome")
# The options whose columns' values become labels.
_SHOWN_BY_LEVEL = ("by", "cross", "period", "factor", "attribute")


def from_saved(work: Callable[[], Outcome]) -> Outcome:
    """Settings from a bundle may be of any type, where a caller's own would be a bug."""
    try:
        return work()
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError("The bundle's settings are damaged. Ask for a new copy.") from error


class Runner:
    def __init__(self, data: Source, plan: Plan) -> None:
        self._data, self.plan = data, plan
        self._files: dict[tuple[FileOptions, str | None, int], Files] = {}

    def checked(self, name: str) -> tuple[Roles, Settings, Options]:
        study = study_named(name)
        if unknown := self.plan[name].keys() - study.outline.keywords().keys():
            raise InputError(
                f"This version's {name} study has no setting {min(unknown)!r}. Use the version "
                "that the bundle names."
            )
        return study.checked(self.plan[name])

    def _files_for(self, keywords: Mapping[str, Any]) -> Files:
        """Each version of the methods reads by its own rules, but a pipe can be read only once."""
        claims = ClaimsFile.among(keywords)
        paths = (Path(x) for x in (self._data, claims.claims_file) if isinstance(x, str | Path))
        version = 0 if any(path.is_fifo() for path in paths) else version_in_force()
        key = FileOptions.among(keywords), claims.claims_sheet, version
        if key not in self._files:
            uses = []
            for name in self.plan:
                with suppress(*MALFORMED):  # a study that cannot run says so in its turn
                    uses.append(self.checked(name)[0])
            self._files[key] = Files(self._data, uses, keywords)
        return self._files[key]

    @property
    def inputs(self) -> dict[str, InputFile]:
        """The fingerprints taken while reading, by role."""
        found = ((BOOK, f.table) for f in self._files.values())
        claims = ((CLAIMS_FILE, f.claims_table) for f in self._files.values())
        return {role: table.file for role, table in (*found, *claims) if table and table.file}

    def _keep_private(self, book: Book) -> None:
        """The columns from which one study infers race are closed to all the others."""
        declared = {
            book.column(str(keywords[option])): option
            for keywords in self.plan.values()
            for option in PERSONAL_OPTIONS
            if keywords.get(option) is not None
        }
        book.keep_private(column.name for column in declared)
        for study, keywords in self.plan.items() if declared else ():
            for option in _SHOWN_BY_LEVEL:
                if (study, option) == ("protected", "factor"):  # it leaves them out by itself
                    continue
                for column in filter(None, map(book.table.find, names(keywords.get(option)))):
                    if column in declared:
                        raise InputError(
                            f"{column.name!r} is given as {named(declared[column])}, and no result "
                            f"may show its values. Choose another column for {named(option)}."
                        )

    def entry(self, name: str, options: ReportOptions) -> Entry:
        roles, settings, own = self.checked(name)
        book, study = self._files_for(self.plan[name]).book(roles), study_named(name)
        self._keep_private(book)
        return Entry.of(study, book, study.run(book, settings, own), options)

    def close(self) -> None:
        for files in self._files.values():
            files.close()
