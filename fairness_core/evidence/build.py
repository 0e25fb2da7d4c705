"""`report`: runs the studies that the keywords, or an earlier bundle, ask for."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fairness_core.errors import InputError, named
from fairness_core.evidence.atomic_write import kind_of
from fairness_core.evidence.bundle import Bundle, open_bundle
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.forms import pdf
from fairness_core.evidence.options import Details, ReportOptions, keyword_groups
from fairness_core.evidence.planning import Plan, plan_of, saved_plan
from fairness_core.evidence.report import Report
from fairness_core.evidence.running import Runner, from_saved
from fairness_core.execution import running
from fairness_core.options import names
from fairness_core.reading.added_columns import refuse_to_overwrite
from fairness_core.reading.sources import Source
from fairness_core.settings import SHARED_OPTIONS, Running
from fairness_core.studies.interface import with_keywords


def _entries(data: Source, plan: Plan, options: ReportOptions) -> list[Entry]:
    with closing(Runner(data, plan)) as runner:
        for name in plan:
            runner.checked(name)  # a slip in the last study should not wait for the others
        return [runner.entry(name, options) for name in plan]


def _for_studies(keywords: Mapping[str, Any]) -> dict[str, Any]:
    own = Details.declared() | ReportOptions.declared()
    return {name: value for name, value in keywords.items() if name not in own}


def repeat_report(bundle: Bundle, data: Source, **changes: Any) -> Report:
    """The bundle's studies on new data. Shared settings may change; comments do not carry over."""
    if altered := bundle.altered:
        raise InputError(
            f"The bundle's {altered[0]} was changed after it was made. Get a new copy."
        )
    details = Details.among(asdict(bundle.details) | {"comments": ""} | changes)
    options = ReportOptions.among(asdict(bundle.options) | changes)
    changes = _for_studies(changes)
    saved = saved_plan(bundle, changes.get("claims_file"))
    if others := changes.keys() - SHARED_OPTIONS.keys():
        raise InputError(
            f"{named('settings_from')} takes its columns and studies from the bundle. Leave out "
            f"{named(min(others))}."
        )
    plan = {name: keywords | changes for name, keywords in saved.items()}
    return Report(
        from_saved(lambda: _entries(data, plan, options)), options, details, bundle.as_baseline
    )


@with_keywords(keyword_groups())
def report(data: Source, **keywords: Any) -> Report:
    """Run the decile review and any further studies, and write them up.

    The result's `save` writes further files.

    Example
    -------
    >>> from fairness_core import report, sample_book
    >>> roles = {"claim": "claims", "prediction": "premium", "exposure": "exposure"}
    >>> made = report(sample_book(), **roles, robustness=False)
    >>> made.has_finding, made.to_bytes("html")[:15]
    (True, b'<!DOCTYPE html>')
    """
    given = {name: value for name, value in keywords.items() if value is not None}
    earlier, paths = (
        given.pop("settings_from", None),
        [*map(Path, names(given.pop("output", None)))],
    )
    for path in paths:  # refuse at once what would otherwise fail after all the work
        if kind_of(path) == "pdf" and pdf.find_browser() is None:
            raise InputError(pdf.NO_BROWSER)
        refuse_to_overwrite(path, (data, earlier, given.get("claims_file")))
    with running(**asdict(Running.among(given))):
        if earlier is not None:
            made = repeat_report(open_bundle(earlier), data, **given)
        else:
            details, options = Details.among(given), ReportOptions.among(given)
            made = Report(_entries(data, plan_of(_for_studies(given)), options), options, details)
    for path in paths:
        made.save(path)
    return made
