"""Columns whose sign or scale makes no sense for their role."""

import math
from collections.abc import Iterator

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import Database, number
from fairness_core.settings import Roles

_LOGARITHMS = "logarithms, as a GLM gives on its link scale: export exp() of them."
_GLANCE = 2000
_NEARLY_ALL = 0.9
_FEWEST_NEGATIVE = 5
_ENOUGH_CLAIMS = 15
_STANDARD_ERRORS = 3


def refuse_wrong_signs(database: Database, relation: str, roles: Roles) -> None:
    """A refund or a recovery is negative. A whole column of them is something else."""
    columns = {f"premium_{at}": name for at, name in enumerate(roles.prediction)}
    columns |= {f"claims_{at}": name for at, name in enumerate(roles.claim)}
    least = ", ".join(f"min({value})" for value in columns)
    glance = database.row(f"SELECT {least} FROM (FROM {relation} LIMIT {_GLANCE})")
    for value in (value for value, low in zip(columns, glance, strict=True) if low < 0):
        below, above = database.row(
            f"SELECT count_if({value} < 0), count_if({value} > 0) FROM {relation}"
        )
        if below < max(_FEWEST_NEGATIVE, _NEARLY_ALL * (below + above)):
            continue
        name, is_claims = columns[value], value.startswith("claims")
        option, column = "claim" if is_claims else "prediction", name
        if is_claims and roles.claim_amount:
            option, column = "claim_amount", roles.claim_amount
        logs = f"They may be {_LOGARITHMS} "
        raise InputError(
            f"The {'claims' if is_claims else 'predictions'} in {name!r} are negative in "
            f"{'all' if not above else 'nearly all'} of the {below + above:,} rows that have any. "
            f"{'' if is_claims else logs}If the file shows such amounts with a minus sign, turn "
            f'them round: give "{column}*-1" as {named(option)}.'
        )


def claims_per_year(
    database: Database, relation: str, roles: Roles, short: str
) -> Iterator[Caution]:
    """Claims grow with a row's exposure, but claims per year do not. The typical claim stands in
    for the mean, which one large claim would sway. `short` is true of the short rows."""
    paid = " + ".join(f"claims_{at}" for at in range(len(roles.claim)))
    size = "ln(CASE WHEN paid > 0 THEN paid END)"
    sides = database.rows(
        f"SELECT count({size}), ln(avg(exposure)), ln(greatest(count({size}), 1) / count(*)) + "
        f"avg({size}), var_pop({size}) + 1 - count({size}) / count(*) FROM "
        f"(SELECT exposure, {paid} AS paid FROM {relation}) GROUP BY {short}"
    )
    if len(sides) < 2 or min(claims for claims, *_ in sides) < _ENOUGH_CLAIMS:
        return
    (_, exposure, level, _), (_, other_exposure, other_level, _) = sides
    slope = (level - other_level) / (exposure - other_exposure)
    error = math.sqrt(sum(spread / n for n, _, _, spread in sides)) / abs(exposure - other_exposure)
    listed, margin = wording.listed([*map(repr, roles.claim)]), _STANDARD_ERRORS * error
    if roles.claim_is_rate and slope > max(1.7, 1 + margin):
        yield Caution(
            "claims_look_like_amounts",
            f"Claims in {listed} shrink with the exposure, as amounts do, but were given as "
            f"rates. If they are amounts, drop {named('claim_is_rate')}.",
        )
    elif not roles.claim_is_rate and slope < min(0.3, 1 - margin):
        yield Caution(
            "claims_look_like_rates",
            f"Claims in {listed} do not shrink with the exposure, so they look like amounts per "
            f"year, and short policies would seem to underpay. If so, add "
            f"{named('claim_is_rate')}.",
        )


def logarithm_hint(database: Database, relation: str, value: str, claims: float) -> str:
    """Where the predictions would match the claims once their logarithm is undone."""
    undone, highest = database.row(
        f"SELECT sum(exp(least({value}, {number(50)}))), max({value}) FROM {relation}"
    )
    if 2 < highest < 20 and claims / 3 < undone < claims * 3:
        return f"The predictions look like {_LOGARITHMS}"
    return ""


def unnetted_refunds(database: Database, rows: str, roles: Roles) -> Iterator[Caution]:
    """`rows` includes those that are left out."""
    if not roles.prediction or (roles.id and roles.exposure is not None):
        return
    is_refund = "premium_0 < 0" + (" AND exposure < 0" if roles.exposure is not None else "")
    (count,) = database.row(f"SELECT count(*) FROM {rows} WHERE {is_refund}")
    if count and (roles.id or roles.exposure is not None):
        yield Caution(
            "refunds_not_netted",
            f"Premium is negative in {wording.counted(count, 'row')}. If those are refunds, the "
            f"policies that they belong to now seem to pay too much. Give both {named('id')} and "
            f"{named('exposure')}, so that each is netted into its policy.",
        )
