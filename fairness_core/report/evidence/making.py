"""`report`: runs the studies that the keywords, or an earlier bundle, ask for."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from fairness_core.errors import InputError
from fairness_core.execution import running
from fairness_core.reading.inputs import CLAIMS_FILE
from fairness_core.reading.options import Names, names
from fairness_core.reading.sources import Source
from fairness_core.report.evidence import pdf
from fairness_core.report.evidence.bundle import MALFORMED, Bundle, BundleSource, open_bundle
from fairness_core.report.evidence.document import DETAILS, Details
from fairness_core.report.evidence.entries import Entry
from fairness_core.report.evidence.filing import Report, ReportOptions
from fairness_core.report.evidence.planning import Plan, plan_of
from fairness_core.report.evidence.registry import LOCAL_KEYWORDS, STUDIES, Study
from fairness_core.report.evidence.saving import kind_of
from fairness_core.studies.common import Keywords, opened
from fairness_core.studies.robustness import Robustness

Output = str | os.PathLike[str]


def _tried(study: Study, data: Source, keywords: dict[str, Any], result: Any) -> Robustness | None:
    if study.retry is None:
        return None
    shared = cast(Keywords, {k: v for k, v in keywords.items() if k in Keywords.__annotations__})
    with opened(data, keywords["claim"], keywords["prediction"], shared) as (book, _):
        return study.retry(book, result)


def run_entry(name: str, data: Source, keywords: dict[str, Any], options: ReportOptions) -> Entry:
    study = STUDIES[name]
    result = study.run(data, keywords)
    tried = _tried(study, data, keywords, result) if options.robustness else None
    return Entry.of(study, result, tried, options.min_size)


def saved_plan(bundle: Bundle, claims_file: Source = None) -> Plan:
    """A bundle's settings, without any that could point at a file or a server."""
    studies = bundle.manifest["studies"]
    if unknown := studies.keys() - STUDIES.keys():
        raise InputError(
            f"The bundle holds a study that this version lacks: {min(unknown)!r}. Install a newer "
            "Premium Fairness Review."
        )
    needed = [file.name for file in bundle.inputs if file.role == CLAIMS_FILE]
    if needed and claims_file is None:
        raise InputError(
            f"The bundle was made with a claims file, {needed[0]}. Give it with --claims-file."
        )
    local = {} if claims_file is None else {"claims_file": claims_file}
    return {
        name: {k: v for k, v in studies[name].items() if k not in LOCAL_KEYWORDS} | local
        for name in STUDIES
        if name in studies
    }


def from_saved(work: Callable[[], Any]) -> Any:
    """Settings from a bundle may be of any type, where a caller's own would be a bug."""
    try:
        return work()
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError("The bundle's settings are damaged. Ask for a new copy.") from error


def saved_options(bundle: Bundle) -> ReportOptions:
    return cast(ReportOptions, from_saved(lambda: ReportOptions(**bundle.manifest["report"])))


def repeat_report(bundle: Bundle, data: Source, **changes: Any) -> Report:
    """The bundle's studies on new data. Shared settings may change; comments do not carry over."""
    if altered := bundle.altered:
        raise InputError(
            f"The bundle's {altered[0]} was changed after it was made. Get a new copy."
        )
    written = {name: changes.pop(name) for name in DETAILS if name in changes}
    details = Details(**(asdict(bundle.details) | {"comments": ""} | written))
    own = asdict(saved_options(bundle))
    options = ReportOptions(**{name: changes.pop(name, value) for name, value in own.items()})
    plan = saved_plan(bundle, changes.pop("claims_file", None))
    if others := changes.keys() - Keywords.__annotations__.keys():
        raise InputError(
            f"--settings-from takes its columns and studies from the bundle. Leave out "
            f"--{min(others).replace('_', '-')}."
        )
    entries = from_saved(
        lambda: [run_entry(name, data, plan[name] | changes, options) for name in plan]
    )
    return Report(entries, options, details, bundle.as_baseline)


def _new_report(data: Source, keywords: Mapping[str, Any]) -> Report:
    rest = dict(keywords)
    details = Details(**{name: rest.pop(name) for name in DETAILS if name in rest})
    options = ReportOptions(**{k: rest.pop(k) for k in asdict(ReportOptions()) if k in rest})
    entries = [run_entry(name, data, each, options) for name, each in plan_of(rest).items()]
    return Report(entries, options, details)


def _checked_outputs(output: Output | Iterable[Output] | None, sources: list[Any]) -> list[Path]:
    """Refuse at once what would otherwise fail after all the work."""
    paths = [Path(name) for name in names(output)]  # type: ignore[arg-type]
    read = {Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike)}
    for path in paths:
        if kind_of(path) == "pdf" and pdf.find_browser() is None:
            raise InputError(pdf.NO_BROWSER)
        if path.resolve() in read:
            raise InputError(f"{path} is an input of this report. Give the output another name.")
    return paths


def report(
    data: Source,
    *,
    claim: Names = None,
    prediction: Names = None,
    output: Output | Iterable[Output] | None = None,
    settings_from: BundleSource | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Report:
    """Run the decile review and any further studies, and write them up.

    `output` names one or more .html, .pdf, .xlsx or .zip files; the result's `save` writes more.
    `settings_from` is an earlier bundle, whose studies are repeated and compared. The other
    keywords are the flags of `fairness report`. Bad input raises `InputError`.
    """
    paths = _checked_outputs(output, [data, settings_from, keywords.get("claims_file")])
    given = {"claim": claim, "prediction": prediction} | keywords
    given = {name: value for name, value in given.items() if value is not None}
    with running(threads=threads, scheduler=scheduler):
        if settings_from is None:
            made = _new_report(data, given)
        else:
            made = repeat_report(open_bundle(settings_from), data, **given)
    for path in paths:
        made.save(path)
    return made
