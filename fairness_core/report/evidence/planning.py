"""Which studies the keywords of `report` ask for, and which keywords each of them gets."""

from collections.abc import Mapping
from typing import Any

from fairness_core.errors import InputError
from fairness_core.reading.options import names
from fairness_core.report.evidence.registry import STUDIES
from fairness_core.studies.common import Keywords

# Each study's keywords, by its name.
Plan = dict[str, dict[str, Any]]

# `by` asks for segments, so the other studies that take one get it under another name.
_RENAMED = {(study, "by"): f"{study}_by" for study in ("review", "compare", "trust")}


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _own(study: str) -> dict[str, str]:
    """The study's name for each keyword of `report` that it takes."""
    taken = STUDIES[study].own_keywords.keys() - {"output"}
    return {_RENAMED.get((study, name), name): name for name in taken}


def _check_all_used(keywords: Mapping[str, Any], asked: list[str]) -> None:
    used = {*Keywords.__annotations__, *(key for name in asked for key in _own(name))}
    used |= {"coverage"} if "compare" in asked else set()
    switches = {key for study in STUDIES.values() for key in study.asked_by}
    for key in sorted(keywords.keys() - used - switches):
        owners = [study for study in STUDIES.values() if key in _own(study.name)]
        if not owners:
            raise TypeError(f"Unknown keyword: {key}.")
        if keywords[key] is not False:
            wanted = " or ".join(dict.fromkeys(_flag(study.asked_by[0]) for study in owners))
            raise InputError(f"{_flag(key)} has no study to apply to. Add {wanted}.")


def _set_rivals(plan: Plan, keywords: Mapping[str, Any]) -> None:
    """Models are compared on one coverage, and the pool takes the first challenger."""
    current = dict(zip(names(keywords["claim"]), names(keywords["prediction"]), strict=False))
    claim = next(iter(current), None) if len(current) == 1 else keywords.get("coverage")
    if claim not in current:
        raise InputError(
            f"Say which coverage --challenger prices: --coverage with one of {', '.join(current)}."
        )
    rivals = names(keywords["challenger"])
    plan["compare"] |= {"claim": claim, "prediction": [current[claim], *rivals]}
    plan["pool"] |= {"claim": claim, "prediction": current[claim], "challenger": rivals[0]}


def plan_of(keywords: Mapping[str, Any]) -> Plan:
    if "claim" not in keywords or "prediction" not in keywords:
        raise InputError("A report needs --claim and --prediction, or else --settings-from BUNDLE.")
    asked = [
        name
        for name, study in STUDIES.items()
        if not study.asked_by or any(keywords.get(key) for key in study.asked_by)
    ]
    _check_all_used(keywords, asked)
    shared = {key: value for key, value in keywords.items() if key in Keywords.__annotations__}
    plan = {
        name: shared | {own: keywords[key] for key, own in _own(name).items() if key in keywords}
        for name in asked
    }
    if "compare" in plan:
        _set_rivals(plan, keywords)
    return plan
