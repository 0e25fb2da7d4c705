"""Reads a claims file as one row a claim: its policy, its date, and its amount by coverage."""

from collections.abc import Sequence
from dataclasses import asdict

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.cells import dates
from fairness_core.reading.cells.column_formats import folded
from fairness_core.reading.database import text
from fairness_core.reading.exclusions import check_numbers, is_blank
from fairness_core.reading.table import Column, Table
from fairness_core.settings import Roles


def require_whole_join(roles: Roles, *, has_claims_file: bool) -> None:
    needs = {
        "claims_id": "claims_file",
        "claim_date": "claims_file policy_period",
        "policy_period": "claim_date",
        "policy_end": "policy_period",
        "coverage_column": "claim_amount",
        "claim_amount": "coverage_column",
        "claims_file": "id",
        "claim_is_rate": "exposure",
    }
    given = asdict(roles) | {"claims_file": has_claims_file}
    for name, others in needs.items():
        for other in others.split():
            if given[name] and not given[other]:
                raise InputError(f"{named(name)} needs {named(other)} too.")
    if roles.claims_id and len(roles.claims_id) != len(roles.id):
        raise InputError(
            f"Give one {named('claims_id')} for each {named('id')}, in the same order."
        )
    if roles.claim_is_rate and has_claims_file:
        raise InputError(f"A claims file holds amounts, not rates. Drop {named('claim_is_rate')}.")


def key_columns(claims: Table, roles: Roles) -> list[Column]:
    for name in () if roles.claims_id else roles.id:
        if claims.find(name) is None:
            known = wording.listed([column.name for column in claims.columns], 20)
            raise InputError(
                f"{claims.name} has no column {name!r} to join on. It has {known}. Name its policy "
                f"id with {named('claims_id')}. To match on a year, use {named('policy_period')} "
                "and "
                f"{named('claim_date')}."
            )
    return [claims.column(name) for name in roles.claims_id or roles.id]


def coverage_tests(claims: Table, roles: Roles, column: Column) -> list[str]:
    """A name may join several of the column's values with +."""
    known = {folded(label): label for label in claims.labels(column, 10_000)}
    tests, taken = [], set()
    for name in roles.claim:
        parts = [name] if folded(name) in known else name.split("+")
        for part in parts:
            if folded(part) not in known:
                listed = wording.listed([repr(label[:40]) for label in known.values()], 20)
                raise InputError(
                    f"No row of {claims.name} has {part!r} in column {column.name!r}. With "
                    f"{named('coverage_column')}, "
                    f"{named('claim')} names its values, which are {listed}."
                )
            if folded(part) in taken:
                raise InputError(f"{part!r} is in two coverages, so its claims would count twice.")
            taken.add(folded(part))
        listed = ", ".join(text(known[folded(part)]) for part in parts)
        tests.append(f"coalesce({column.label} IN ({listed}), false)")
    return tests


def coverage_key(tests: Sequence[str]) -> str:
    """SQL for a row's coverage as part of a key, the same in either file."""
    cases = " ".join(f"WHEN {test} THEN '{place}'" for place, test in enumerate(tests))
    return f"CASE {cases} ELSE '' END"


def claim_rows_sql(claims: Table, roles: Roles, keys: str, by_year: bool) -> str:
    """Columns `key`, `day`, `is_covered`, `paid_0`, ..., `whole` and `source_line`."""
    columns = [
        claims.column(n) for n in ([roles.claim_amount] if roles.claim_amount else roles.claim)
    ]
    check_numbers(claims, columns)
    amounts = [column.number for column in columns]
    if roles.blank_claims == "zero":
        amounts = [f"CASE WHEN {is_blank(each)} THEN 0 ELSE {each} END" for each in amounts]
    whole, covered = " + ".join(amounts), "true"
    if roles.coverage_column:
        tests = coverage_tests(claims, roles, claims.column(roles.coverage_column))
        amounts = [f"CASE WHEN {test} THEN {whole} ELSE 0 END" for test in tests]
        covered = " OR ".join(tests)
    day = "NULL::INTEGER"
    if roles.claim_date:
        read = dates.year_sql if by_year else dates.date_sql
        day = read(claims, claims.column(roles.claim_date), roles.date_order)
    paid = ", ".join(f"{each} AS paid_{index}" for index, each in enumerate(amounts))
    return (
        f"SELECT {keys} AS key, {day} AS day, {covered} AS is_covered, {paid}, {whole} AS whole, "
        "source_line FROM raw"
    )
