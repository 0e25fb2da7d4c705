"""Which rows cannot be used, and which faults must stop the run instead."""

from collections.abc import Iterable

from fairness_core.errors import InputError
from fairness_core.reading.options import Roles
from fairness_core.reading.table import Table

# Beyond this, fourth powers overflow. No amount of money comes near it.
_LARGEST = "1e50::DOUBLE"
_MISSING_MARKS = "('NA', 'N/A', '#N/A', 'NULL', '.')"

REASONS = {
    "missing_exposure": "the exposure is missing or not finite",
    "non_positive_exposure": "the exposure is zero or negative",
    "missing_prediction": "a prediction is missing",
    "non_finite_prediction": "a prediction is not finite",
    "blank_claim": "a claim is blank",
    "non_finite_claim": "a claim is not finite",
    "missing_id": "the policy id is blank",
}


def _blank(value: str) -> str:
    return f"coalesce(isnan({value}), true)"


def _infinite(value: str) -> str:
    return f"(NOT {_blank(value)} AND abs({value}) > {_LARGEST})"


def check_numbers(table: Table, roles: Roles, numeric: Iterable[str]) -> None:
    """Refuse text where a number should be, rather than let it pass for a blank."""
    for column in map(table.column, numeric):
        if column.is_stored_as_number:
            continue
        count, example = table.database.row(
            f"SELECT count(*), min({column.label}) FROM raw WHERE {column.number} IS NULL "
            f"AND upper({column.label}) NOT IN {_MISSING_MARKS}"
        )
        if count:
            raise InputError(
                f"Column {column.name!r} must hold numbers, but {count:,} of its values do not, "
                f"such as {example[:40]!r}. Correct them, or choose another column."
            )


def exclusion_rules(table: Table, roles: Roles) -> dict[str, str]:
    """SQL that is true of a row to leave out, by reason. The first that applies is counted."""
    claims = [table.column(name).number for name in roles.claim]
    predictions = [table.column(name).number for name in roles.prediction]
    exposure = [table.column(roles.exposure).number] if roles.exposure is not None else []
    tests = {
        "missing_exposure": [f"{_blank(value)} OR {_infinite(value)}" for value in exposure],
        "non_positive_exposure": [f"coalesce({value} <= 0, false)" for value in exposure],
        "missing_prediction": [_blank(value) for value in predictions],
        "non_finite_prediction": [_infinite(value) for value in predictions],
        "blank_claim": [_blank(value) for value in claims if roles.blank_claims != "zero"],
        "non_finite_claim": [_infinite(value) for value in claims],
        "missing_id": [f"{table.column(name).label} IS NULL" for name in roles.id],
    }
    return {reason: f"({' OR '.join(parts)})" for reason, parts in tests.items() if parts}


def count_exclusions(table: Table, roles: Roles, rules: dict[str, str]) -> dict[str, int]:
    cases = " ".join(f"WHEN {test} THEN {index}" for index, test in enumerate(rules.values()))
    found = dict(table.database.rows(f"SELECT CASE {cases} END, count(*) FROM raw GROUP BY 1"))
    counts = {reason: found[index] for index, reason in enumerate(rules) if index in found}
    if "blank_claim" in counts and roles.blank_claims is None:
        raise InputError(
            f"{counts['blank_claim']:,} rows of {table.name} have a blank claim. Say what that "
            "means: --blank-claims zero if there was no claim, or --blank-claims exclude if it "
            "is unknown."
        )
    if None not in found:
        causes = "; ".join(f"in {count:,}, {REASONS[reason]}" for reason, count in counts.items())
        raise InputError(
            f"None of the {table.rows:,} rows of {table.name} can be used: {causes}. "
            "Check that each column has the right role."
        )
    return counts
