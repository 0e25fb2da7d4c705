"""A ledger corrects a policy by adding rows: a refund with negative exposure, or a fee or a claim
with none. Those are netted into the policy's other rows, so that no money is lost."""

from fairness_core.earlier.versions import Change
from fairness_core.reading.cells.dates import holds_years
from fairness_core.reading.claim_rows import coverage_key
from fairness_core.reading.exclusions import finite
from fairness_core.reading.row_amounts import RowAmounts
from fairness_core.settings import Roles

NETTED, CANCELLED = "netted", "cancelled"
_BLANKS = ("missing_prediction", "blank_claim")
_NOTHING = "1e-9"  # of a year, after rounding errors


def _sum(value: str, over: str) -> str:
    """The same to the last bit, in whatever order the rows come."""
    return f"list_sum(list_sort(list({value}) OVER (PARTITION BY {over})))"


def netted(
    amounts: RowAmounts, rows: str, target: str, rules: dict[str, str]
) -> dict[str, str] | None:
    """Create `target` as `rows`, netted, and return the rules for leaving its rows out.
    Where no row corrects another, create nothing."""
    table, roles = amounts.table, amounts.roles
    if not roles.id or roles.exposure is None or not Change.LEDGERS.applies:
        return None
    parts = [table.column(name).code for name in roles.id]
    if roles.policy_period and holds_years(table, table.column(roles.policy_period)):
        parts.append(table.column(roles.policy_period).code)  # a refund belongs to its own year
    key = f"[{', '.join([*parts, *([coverage_key(amounts.covers)] if amounts.covers else [])])}]"
    # A correction may leave its other amounts blank.
    faults = [
        f"({test} AND exposure > 0)" if reason in _BLANKS else test
        for reason, test in rules.items()
        if reason != "non_positive_exposure"
    ]
    usable = f"NOT ({' OR '.join(faults)})"
    corrected = f"SELECT {key} FROM {rows} WHERE exposure <= 0 AND {usable}"
    if not table.database.rows(f"{corrected} LIMIT 1"):
        return None
    lines = f"(SELECT *, {key} AS own FROM {rows} WHERE {usable} AND own IN ({corrected}))"
    table.database.rows(f"CREATE TABLE {target} AS {_netted_sql(rows, lines, roles)}")
    first = {
        reason: rules[reason] for reason in ("filtered_out", "other_coverage") if reason in rules
    }
    return (
        first
        | {each: f"coalesce(ledger = '{each}', false)" for each in (NETTED, CANCELLED)}
        | rules
    )


def _netted_sql(rows: str, lines: str, roles: Roles) -> str:
    """A refund first offsets the policy's rows that have its own rate, as the reversal before an
    endorsement does. What is left is shared among the rows that survive, by their exposure."""
    premiums = [f"premium_{at}" for at in range(len(roles.prediction))]
    money = [*premiums, *(f"claims_{at}" for at in range(len(roles.claim)))]
    amounts = ", ".join(f"{finite(name)} AS {name}" for name in money)
    lines = (
        f"SELECT *, CASE WHEN exposure <> 0 THEN printf('%.2e', ({' + '.join(premiums) or 0}) / "
        f"exposure + 0) END AS rate FROM (SELECT source_row, own, exposure, {amounts} FROM {lines})"
    )
    offset = (
        f"SELECT *, {_sum('exposure', 'own')} AS net, max(exposure) OVER (PARTITION BY own) AS "
        f"longest, {_sum('exposure', 'own, rate')} AS left_over, CASE WHEN exposure > 0 AND "
        f"left_over > {_NOTHING} THEN left_over / {_sum('greatest(exposure, 0)', 'own, rate')} "
        f"ELSE 0 END AS kept FROM ({lines})"
    )
    # A row that survives keeps its own claims in full, and its premium for the time that it ran.
    own = {
        name: f"{name} * {'(kept > 0)::INTEGER' if name.startswith('claims') else 'kept'}"
        for name in ("exposure", *money)
    }
    share = f"exposure * kept / {_sum('exposure * kept', 'own')}"
    sums = ", ".join(
        f"CASE WHEN net > {_NOTHING} THEN {mine} + {_sum(f'{name} - {mine}', 'own')} * {share} "
        f"END AS net_{name}"
        for name, mine in own.items()
    )
    outcome = (
        f"CASE WHEN net > {_NOTHING} THEN CASE WHEN kept = 0 THEN '{NETTED}' END "
        f"WHEN longest > 0 THEN '{CANCELLED}' END AS ledger"
    )
    replaced = [f"coalesce(net_{name}, {name}) AS {name}" for name in own]
    unit = " / nullif(net_exposure, 0)" if roles.prediction_is_rate else ""
    replaced += [
        f"coalesce(net_{name}{unit}, prediction_{at}) AS prediction_{at}"
        for at, name in enumerate(premiums)
    ]
    return (
        f"SELECT given.* REPLACE ({', '.join(replaced)}), ledger FROM {rows} AS given LEFT JOIN "
        f"(SELECT source_row, {outcome}, {sums} FROM ({offset})) USING (source_row) "
        "ORDER BY source_row"
    )
