"""The coverages that a book's roles make: claims and predictions in pairs, and their total."""

from dataclasses import dataclass

from fairness_core.errors import InputError
from fairness_core.reading.table import Table
from fairness_core.settings import Roles

TOTAL = "total"


@dataclass(frozen=True)
class Coverage:
    """SQL for a row's amounts, over its own exposure."""

    name: str
    claims: str
    premium: str  # the claims that it should have had by now, on the book's basis
    charged: str = "0::DOUBLE"  # as the file has it
    unbalanced: str = "0::DOUBLE"  # `premium`, before any rebalancing within periods
    covered: str = "true"  # whether it has this cover at all


def coverages_in(roles: Roles, holder: Table) -> tuple[Coverage, ...]:
    """As charged, and with the total of several last. `holder` is the table with the claims."""
    claims, predictions = roles.claim, roles.prediction
    if not predictions and len(claims) == 1:
        return (Coverage(claims[0], "claims_0", "0::DOUBLE"),)
    if len(claims) < len(predictions):
        return tuple(Coverage(n, "claims_0", f"premium_{i}") for i, n in enumerate(predictions))
    if len(claims) == 1:
        return (Coverage(claims[0], "claims_0", "premium_0"),)
    premium = "premium_{}" if predictions else "0::DOUBLE"
    sources = {name if roles.coverage_column else holder.column(name).sql for name in claims}
    if len(sources) < len(claims):
        raise InputError(
            "A claims column is in two coverages, so their total would count it twice. "
            "Review one model at a time, or compare the models with `fairness compare`."
        )
    parts = [
        Coverage(f"{name} (column)" if name == TOTAL else name, f"claims_{i}", premium.format(i))
        for i, name in enumerate(claims)
    ]
    total_claims = " + ".join(part.claims for part in parts)
    total_premium = " + ".join(part.premium for part in parts)
    return (*parts, Coverage(TOTAL, f"({total_claims})", f"({total_premium})"))
