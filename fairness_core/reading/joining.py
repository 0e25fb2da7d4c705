"""Gives each policy row the sum of its claims from a claims file."""

from dataclasses import dataclass

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.reading.cells import dates
from fairness_core.reading.checks import Caution, RowTotals
from fairness_core.reading.claim_rows import (
    claim_rows_sql,
    coverage_key,
    coverage_tests,
    key_columns,
)
from fairness_core.reading.database import Database, exact_sum
from fairness_core.reading.exclusions import blank_claims_error, finite, is_blank, is_infinite
from fairness_core.reading.ids import KEY_PARTS, match_by_value
from fairness_core.reading.row_amounts import RowAmounts
from fairness_core.reading.row_totals import non_data_totals, totals_by_reason
from fairness_core.reading.table import Column, Table
from fairness_core.settings import Roles

OUTCOMES = {
    "matched": "matched to a policy",
    "no_policy": "no policy has its id",
    "no_period": "its policy has no period for its date",
    "missing_date": "its date is blank",
    "other_coverage": "its coverage is not under review",
    "unknown_amount": "its amount is blank or not finite",
}


@dataclass(frozen=True)
class Join:
    rows: str  # SQL for the policy rows, with `joined_0`, ... for their claims
    claims: str  # a table with each claim's `source_line`, and in `reason` its place in OUTCOMES
    outcomes: tuple[RowTotals, ...]
    warnings: tuple[Caution, ...]


def _key_part(column: Column) -> str:
    """A frame with one blank id saves the others as 17.0."""
    if column.is_stored_as_number and not column.type.startswith("DECIMAL"):
        return column.code
    zeros = "00?" if Change.IDS_BY_VALUE.applies else "0+"  # three may be a group of thousands
    return rf"regexp_replace({column.code}, '^(\d+)\.{zeros}$', '\1')"


def _earlier_parts(policies: Table, claims: Table, pair: tuple[Column, Column]) -> list[str]:
    """Before `Change.IDS_BY_VALUE`, zeros were dropped if just one file's ids had any, anywhere."""
    parts = [_key_part(column) for column in pair]
    bare = [rf"regexp_replace({part}, '^0+(\d+)$', '\1')" for part in parts]
    padded = sum(
        bool(table.database.rows(rf"FROM raw WHERE regexp_matches({part}, '0\d') LIMIT 1"))
        for table, column, part in zip((policies, claims), pair, parts, strict=True)
        if column.is_text
    )
    distinct = f"SELECT count(DISTINCT {parts[0]}) = count(DISTINCT {bare[0]}) FROM raw"
    return bare if padded == 1 and policies.database.row(distinct)[0] else parts


def _keys(policies: Table, claims: Table, roles: Roles, covers: tuple[str, ...]) -> list[str]:
    """SQL for each table's key. Where both have a row for each coverage, that is part of it."""
    pairs = zip(map(policies.column, roles.id), key_columns(claims, roles), strict=True)
    parts = [
        [*map(_key_part, pair)]
        if Change.IDS_BY_VALUE.applies
        else _earlier_parts(policies, claims, pair)
        for pair in pairs
    ]
    if covers and roles.coverage_column:
        theirs = coverage_tests(claims, roles, claims.column(roles.coverage_column))
        parts.append([coverage_key(covers), coverage_key(theirs)])
    return [f" || {KEY_PARTS} || ".join(side) for side in zip(*parts, strict=True)]


def _periods(policies: Table, roles: Roles) -> tuple[str, str, bool]:
    """SQL for the first and last day, or year, of a row's cover, and whether they are years."""
    if not roles.policy_period:
        return "0", "0", True
    start = policies.column(roles.policy_period)
    by_year = dates.holds_years(policies, start)
    read = dates.year_sql if by_year else dates.date_sql
    first = read(policies, start, roles.date_order)
    last = first if by_year else f"({first} + INTERVAL 1 YEAR)::DATE - 1"
    if roles.policy_end:
        # A blank end is a policy still in force.
        end = read(policies, policies.column(roles.policy_end), roles.date_order)
        last = f"coalesce({end}, {'9999' if by_year else 'make_date(9999, 1, 1)'})"
    return first, last, by_year


def _copy(claims: Table, query: str, database: Database, target: str) -> None:
    with claims.database.cursor() as source, database.cursor() as cursor:
        cursor.register("arriving", source.sql(query).to_arrow_reader())
        cursor.execute(f"CREATE TABLE {target} AS FROM arriving")


def _match(database: Database, prefix: str, is_dated: bool) -> None:
    """Of the periods that hold a claim's date, the one that began last takes the claim."""
    within = "AND day BETWEEN p.period_start AND p.period_end" if is_dated else ""
    tests = {
        "other_coverage": "NOT is_covered",
        "no_policy": f"key IS NULL OR key NOT IN (SELECT key FROM {prefix}_periods)",
        "missing_date": "day IS NULL" if is_dated else "false",
        "no_period": "period_start IS NULL",
        "unknown_amount": f"{is_blank('whole')} OR {is_infinite('whole')}",
    }
    cases = " ".join(f"WHEN {test} THEN {list(OUTCOMES).index(k)}" for k, test in tests.items())
    database.rows(
        f"CREATE TABLE {prefix}_claims AS SELECT *, CASE {cases} ELSE 0 END AS reason "
        f"FROM {prefix}_arrived LEFT JOIN (SELECT source_line, max(period_start) AS period_start, "
        f"arg_max(period_end, (period_start, period_end)) AS period_end FROM {prefix}_arrived c "
        f"JOIN {prefix}_periods p ON c.key = p.key {within} GROUP BY 1) USING (source_line)"
    )
    database.rows(f"DROP TABLE {prefix}_arrived")


def _refuse_if_unmatched(claims: Table, roles: Roles, found: list[RowTotals]) -> None:
    if not any(each.reason == "matched" for each in found):
        causes = "; ".join(f"for {each.rows:,}, {OUTCOMES[each.reason]}" for each in found)
        raise InputError(
            f"No claim in {claims.name} matches a policy: {causes}. Check that {named('id')} "
            f"({', '.join(roles.id)}) is written the same way in both files."
        )


def _sums_sql(database: Database, prefix: str, count: int) -> str:
    """One unknown amount makes the policy's total unknown."""
    sums = []
    for index in range(count):
        paid = f"paid_{index}"
        (bound,) = database.row(f"SELECT max(abs({finite(paid)})) FROM {prefix}_claims")
        sums.append(
            f"CASE WHEN bool_or({is_blank(paid)}) THEN 'nan'::DOUBLE WHEN "
            f"bool_or({is_infinite(paid)}) THEN 'inf'::DOUBLE "
            f"ELSE {exact_sum(finite(paid), bound)} END AS {paid}"
        )
    return (
        f"SELECT key, period_start, period_end, {', '.join(sums)} FROM {prefix}_claims "
        "WHERE is_covered AND period_start IS NOT NULL GROUP BY ALL"
    )


def _shared_keys(database: Database, prefix: str, is_dated: bool) -> tuple[Caution, ...]:
    keys, rows = database.row(f"SELECT count(*), sum(n) FROM {prefix}_periods WHERE n > 1")
    if not keys:
        return ()
    advice = (
        ""
        if is_dated
        else f" To match on period too, give {named('policy_period')} and {named('claim_date')}."
    )
    message = (
        f"{rows:,} policy rows share {wording.counted(keys, 'key')}. Each claim counts once, "
        f"split among the rows of its key by their exposure.{advice}"
    )
    return (Caution("duplicate_keys", message),)


def join_claims(amounts: RowAmounts, claims: Table, prefix: str) -> Join:
    """Creates the tables `{prefix}_claims` and `{prefix}_periods` in the policies' database."""
    policies, roles = amounts.table, amounts.roles
    database, is_dated = policies.database, bool(roles.policy_period)
    policy_key, claim_key = _keys(policies, claims, roles, amounts.covers)
    first, last, by_year = _periods(policies, roles)
    weight = f"greatest({finite(amounts.exposure)}, 0)"
    keyed = (
        f"(SELECT *, {policy_key} AS key, {first} AS period_start, {last} AS period_end, "
        f"{weight} AS weight FROM raw)"
    )
    (heaviest,) = database.row(f"SELECT max({weight}) FROM raw")
    _copy(claims, claim_rows_sql(claims, roles, claim_key, by_year), database, f"{prefix}_arrived")
    database.rows(
        f"CREATE TABLE {prefix}_periods AS SELECT key, period_start, period_end, count(*) AS n, "
        f"{exact_sum('weight', heaviest)} AS weights FROM {keyed} "
        "WHERE key IS NOT NULL GROUP BY ALL"
    )
    if Change.IDS_BY_VALUE.applies:
        match_by_value(database, f"{prefix}_arrived", f"{prefix}_periods")
    _match(database, prefix, is_dated)
    blanks, line = database.row(
        f"SELECT count(*), min(source_line) FROM {prefix}_claims "
        f"WHERE is_covered AND {is_blank('whole')}"
    )
    if blanks and roles.blank_claims is None:
        raise blank_claims_error(claims, blanks, line)
    found = totals_by_reason(database, f"{prefix}_claims", list(OUTCOMES), finite("whole"))
    _refuse_if_unmatched(claims, roles, found)
    share = "CASE WHEN n = 1 OR weights = 0 THEN 1 / n ELSE weight / weights END"
    count = len(roles.claim)
    joined = ", ".join(f"coalesce(paid_{i} * {share}, 0) AS joined_{i}" for i in range(count))
    rows = (
        f"(SELECT policies.* EXCLUDE (key, weight), key AS join_key, {joined} FROM {keyed} AS "
        "policies LEFT JOIN "
        f"(FROM ({_sums_sql(database, prefix, count)}) JOIN {prefix}_periods "
        "USING (key, period_start, period_end)) USING (key, period_start, period_end))"
    )
    outcomes = (*found, *non_data_totals(claims))
    return Join(rows, f"{prefix}_claims", outcomes, _shared_keys(database, prefix, is_dated))
