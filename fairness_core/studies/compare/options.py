"""The choices of a comparison of models."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.options import COLUMN, FILE, ByName, Kind, Option, Options, names, option, words
from fairness_core.settings import Roles
from fairness_core.studies.outline import Outline


def _power(name: str, power: Any) -> float:
    if (
        isinstance(power, bool)
        or not isinstance(power, Real)
        or not (power == 0 or 1 <= float(power) <= 3)
    ):
        raise InputError(
            f"{named(name)} must be a Tweedie power: 0, or from 1 to 3; got {power!r}."
        )
    return float(power)


@dataclass(frozen=True)
class CompareOptions(Options):
    by: str | None = option(
        None, COLUMN, "Segments, for dislocation and the fairness criterion.", "Segment by"
    )
    split: str | None = option(
        None, COLUMN, "The column that says train, validation or test.", "Split by"
    )
    holdout: str | None = option(
        None, words("VALUE"), "The part to test on; otherwise the test set.", "Judge on"
    )
    power: float | None = option(
        None,
        Kind(_power, float, "P", float),
        "Tweedie power of the deciding score, or 0 for squared error; otherwise 1 for counts and "
        "1.5 for amounts.",
        "Deciding score",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.holdout is not None and self.split is None:
            raise InputError(
                f"{named('holdout')} names a value of the split column. Add {named('split')}."
            )


def challenged_pair(keywords: Mapping[str, Any]) -> tuple[str, str]:
    """In a report, models are compared on one coverage: its claims and its prediction."""
    current = dict(zip(names(keywords["claim"]), names(keywords["prediction"]), strict=False))
    claim = next(iter(current), None) if len(current) == 1 else keywords.get("coverage")
    if claim not in current:
        raise InputError(
            f"Say which coverage {named('challenger')} prices: {named('coverage')} with one of "
            f"{', '.join(current)}."
        )
    return claim, current[claim]


def basis_of_one(roles: Mapping[str, Any]) -> dict[str, Any]:
    """The roles that one of several coverages needs, to be read alone as it is among them."""
    if len(names(roles["claim"])) == 1 or not Change.NO_COVER.applies:
        return {}
    if (fee := Roles.among(roles).fixed_expense) and not isinstance(fee, ByName):
        raise InputError(
            "Models are compared on one coverage, and the flat fee is stated for all of them "
            f"together. Give {named('fixed_expense')} for each coverage."
        )
    return {"zero_premium": roles.get("zero_premium") or "no-cover"}


def _in_report(keywords: Mapping[str, Any]) -> dict[str, Any]:
    claim, current = challenged_pair(keywords)
    models = [current, *names(keywords["challenger"])]
    return {"claim": claim, "prediction": models} | basis_of_one(keywords)


OUTLINE = Outline(
    "compare",
    "Model comparison",
    "Score rival models on the same rows, test their differences and show what a switch does.",
    CompareOptions,
    "Comparison",
    asked_by=("challenger",),
    renamed_in_report={"by": "compare_by"},
    in_report=_in_report,
    prediction_help="Each model's premium, the current model first.",
    outputs={"affected": Option(FILE, "A CSV file for the policies that a switch moves most.")},
)
