"""Which rows cannot be used, and which faults must stop the run instead."""

from collections.abc import Iterable, Mapping, Sequence

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.cells.numerals import MISSING_MARKS
from fairness_core.reading.checks import RowTotals
from fairness_core.reading.database import text
from fairness_core.reading.table import Column, Table
from fairness_core.settings import Roles

# Beyond this, fourth powers overflow. No amount of money comes near it.
_LARGEST = "1e50::DOUBLE"

REASONS = {
    "repeated_header": "the row repeats the header",
    "units_row": "the row gives units under the header",
    "totals_row": "the row totals other rows",
    "note": "the row is a note below the table",
    "filtered_out": "a filter leaves the row out",
    "other_coverage": "the row's coverage is not under review",
    "netted": "the row is netted into its policy's other rows",
    "cancelled": "refunds cancel all of the policy's exposure",
    "missing_exposure": "the exposure is missing or not finite",
    "non_positive_exposure": "the exposure is zero or negative",
    "missing_prediction": "a prediction is missing",
    "non_finite_prediction": "a prediction is not finite",
    "blank_claim": "a claim is blank",
    "non_finite_claim": "a claim is not finite",
    "missing_id": "the policy id is blank",
    "missing_period": "the period is blank",
}


def is_blank(value: str) -> str:
    return f"coalesce(isnan({value}), true)"


def is_infinite(value: str) -> str:
    return f"(NOT {is_blank(value)} AND abs({value}) > {_LARGEST})"


def finite(value: str) -> str:
    """The value, or zero where it is blank or not finite."""
    return f"CASE WHEN abs({value}) <= {_LARGEST} THEN {value} ELSE 0 END"


def check_numbers(table: Table, columns: Iterable[Column], kept: str = "true") -> None:
    """Refuse text where a number should be, rather than let it pass for a blank."""
    marks = ", ".join(map(text, MISSING_MARKS))
    for column in (part for each in columns for part in each.sources):
        if column.merged_at:
            raise InputError(
                f"Column {column.name!r} of {table.name} has a cell merged over several rows, on "
                f"line {column.merged_at:,}. Its amount could count once or in each row. Unmerge "
                "the cells, and give each row its own amount."
            )
        if column.is_stored_as_number or column.type == "BOOLEAN":
            continue
        column.require_clear_numbers()
        count, first = table.database.row(
            f"SELECT count(*), min((source_line, {column.written})) FROM raw WHERE CASE WHEN "
            f"{column.number} IS NULL THEN upper({column.written}) NOT IN ({marks}) AND {kept} END"
        )
        if count:
            line, example = first
            raise InputError(
                f"Column {column.name!r} of {table.name} must hold numbers written one way, but "
                f"has {wording.counted(count, 'other value')}, such as {example[:40]!r} on line "
                f"{line:,}. Correct the file, or choose another column."
            )


def exclusion_rules(
    table: Table, roles: Roles, kept: str, other_coverage: str | None
) -> dict[str, str]:
    """SQL that is true of a row to leave out, by reason. The first that applies is counted."""
    claims = [f"claims_{index}" for index in range(len(roles.claim))]
    predictions = [f"prediction_{index}" for index in range(len(roles.prediction))]
    exposure = ["exposure"] if roles.exposure is not None else []
    ids = [table.column(name) for name in roles.id]
    tests = {
        "filtered_out": [f"NOT ({kept})"] if roles.filter else [],
        "other_coverage": [other_coverage] if other_coverage else [],
        "missing_exposure": [f"{is_blank(value)} OR {is_infinite(value)}" for value in exposure],
        "non_positive_exposure": [f"coalesce({value} <= 0, false)" for value in exposure],
        "missing_prediction": [is_blank(value) for value in predictions],
        "non_finite_prediction": [is_infinite(value) for value in predictions],
        "blank_claim": [is_blank(value) for value in claims],
        "non_finite_claim": [is_infinite(value) for value in claims],
        "missing_id": [
            is_blank(column.number) if column.is_stored_as_number else f"{column.code} IS NULL"
            for column in ids
        ],
        "missing_period": ["period_start IS NULL"] if roles.policy_period else [],
    }
    return {reason: f"({' OR '.join(parts)})" for reason, parts in tests.items() if parts}


def reason_sql(rules: Mapping[str, str]) -> str:
    """SQL for the place of the first rule that a row meets, or NULL."""
    cases = " ".join(f"WHEN {test} THEN {place}" for place, test in enumerate(rules.values()))
    return f"CASE {cases} END::TINYINT"


def blank_claims_error(table: Table, count: int, line: int) -> InputError:
    hints = "".join(f" {w.text}" for w in table.warnings if w.code == "formulas_without_values")
    return InputError(
        f"{table.name} has a blank claim in {wording.counted(count, 'row')}, first on line "
        f"{line:,}. Say what that means: {named('blank_claims', 'zero')} if there was no claim, or "
        f"{named('blank_claims', 'exclude')} if it is unknown.{hints}"
    )


def refuse_if_unusable(table: Table, roles: Roles, excluded: Sequence[RowTotals]) -> None:
    for each in excluded:
        if each.reason == "blank_claim" and roles.blank_claims is None:
            raise blank_claims_error(table, each.rows, each.lines[0])
    if sum(each.rows for each in excluded) == table.rows:
        causes = "; ".join(f"in {each.rows:,}, {REASONS[each.reason]}" for each in excluded)
        advice = "the filters, and " if roles.filter else ""
        raise InputError(
            f"None of the {table.rows:,} rows of {table.name} can be used: {causes}. "
            f"Check {advice}that each column has the right role."
        )
