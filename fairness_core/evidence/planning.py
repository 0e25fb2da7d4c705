"""Which studies a report runs, and with which keywords: from its own, or from a bundle's."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairness_core.errors import InputError, named
from fairness_core.evidence.bundle import Bundle
from fairness_core.evidence.options import borrowed
from fairness_core.reading.fingerprints import CLAIMS_FILE
from fairness_core.reading.sources import Source
from fairness_core.settings import SHARED_OPTIONS, Running
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.studies.outline import Outline

# Each study's keywords, by its name.
Plan = dict[str, dict[str, Any]]
# These say where to read or run. They are never taken from a bundle.
_LOCAL = ("claims_file", *Running.declared())


def _check_all_used(keywords: Mapping[str, Any], asked: Sequence[Outline]) -> None:
    used = {*SHARED_OPTIONS, *(key for outline in asked for key in borrowed(outline))}
    used |= {"coverage"} if any(outline.in_report for outline in asked) else set()
    switches = {key for outline in OUTLINES.values() for key in outline.asked_by}
    for key in sorted(keywords.keys() - used - switches):
        owners = [outline for outline in OUTLINES.values() if key in borrowed(outline)]
        if not owners:
            raise TypeError(f"Unknown keyword: {key}.")
        if keywords[key] is not False:
            wanted = " or ".join(dict.fromkeys(named(outline.asked_by[0]) for outline in owners))
            raise InputError(f"{named(key)} has no study to apply to. Add {wanted}.")


def plan_of(keywords: Mapping[str, Any]) -> Plan:
    if "claim" not in keywords or "prediction" not in keywords:
        raise InputError(
            f"A report needs {named('claim')} and {named('prediction')}, or else "
            f"{named('settings_from')}."
        )
    asked = [
        outline
        for outline in OUTLINES.values()
        if not outline.asked_by or any(keywords.get(key) for key in outline.asked_by)
    ]
    _check_all_used(keywords, asked)
    shared = {key: value for key, value in keywords.items() if key in SHARED_OPTIONS}
    return {
        outline.name: shared
        | {own: keywords[key] for key, own in borrowed(outline).items() if key in keywords}
        | (outline.in_report(keywords) if outline.in_report else {})
        for outline in asked
    }


def saved_plan(bundle: Bundle, claims_file: Source = None) -> Plan:
    """A bundle's settings, without any that could point at a file or a server."""
    studies = bundle.manifest["studies"]
    if unknown := studies.keys() - OUTLINES.keys():
        raise InputError(
            f"The bundle holds a study that this version lacks: {min(unknown)!r}. Install a newer "
            "Premium Fairness Review."
        )
    needed = [file.name for file in bundle.inputs if file.role == CLAIMS_FILE]
    if needed and claims_file is None:
        raise InputError(
            f"The bundle was made with a claims file, {needed[0]}. Give it with "
            f"{named('claims_file')}."
        )
    return {
        name: {k: v for k, v in studies[name].items() if k not in (*_LOCAL, *outline.outputs)}
        | {"claims_file": claims_file}
        for name, outline in OUTLINES.items()
        if name in studies
    }
