"""An evidence bundle and its data, as a review to go on with."""

from pathlib import Path
from typing import Any

from fairness_core.evidence.bundle import Bundle
from fairness_core.evidence.planning import saved_plan
from fairness_core.evidence.running import from_saved
from fairness_core.reading.book import Book
from fairness_core.settings import FileOptions, Roles, Settings
from fairness_core.strict_json import plain
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.workspace.contents import REPORT, SETTINGS, SUMMARY, Work
from fairness_core.workspace.copies import PrivateFile


def _book(keywords: dict[str, Any], data: Path, claims_file: Path | None) -> Book:
    table, claims = PrivateFile.copy_of(data).table(data.name, FileOptions.among(keywords)), None
    if claims_file:
        own = {"sheet": keywords.get("claims_sheet"), "header_row": None, "delimiter": None}
        options = FileOptions.among(keywords | own)
        claims = PrivateFile.copy_of(claims_file).table(claims_file.name, options)
    return Book(table, Roles.among(keywords), claims)


def review_of(bundle: Bundle, data: Path, claims_file: Path | None = None) -> tuple[Book, Work]:
    """It has the bundle's mapping, settings, fields and answers. Its results are computed anew."""

    def read() -> tuple[Book, Work]:
        plan = saved_plan(bundle, claims_file)
        leading = plan.get(SUMMARY) or next(iter(plan.values()))
        choices = {name: plain(OUTLINES[name].options.among(each)) for name, each in plan.items()}
        choices[SETTINGS] = plain(Settings.among(leading))
        choices[REPORT] = plain(bundle.details) | plain(bundle.options)
        return _book(leading, data, claims_file), Work(
            choices, responses=bundle.responses, in_report=tuple(plan)
        )

    return from_saved(read)
