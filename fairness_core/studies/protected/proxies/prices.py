"""A cost model that sees the attribute, and two prices that do not use it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fairness_core.execution import parallel_map
from fairness_core.models.encoding import independent_columns
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.regression import Payments, regress
from fairness_core.models.tasks import steady
from fairness_core.models.validation import policy_draws
from fairness_core.studies.protected.proxies.design import design
from fairness_core.studies.protected.proxies.measures import discrimination_free

FOLDS = 3
_FEWEST_CLAIMS = 50
_MOST_TERMS = 400
# A ridge worth this many claims: it keeps a level without claims finite and moves nothing else.
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Prices:
    """Rates for every row. Each price is rebalanced to the claims that it learned from."""

    costs: np.ndarray
    rates: dict[str, np.ndarray]


def _with_groups(factors: np.ndarray, members: np.ndarray, interactions: bool) -> np.ndarray:
    others = members[:, 1:]
    crossed = [factors * column[:, None] for column in others.T] if interactions else []
    return np.column_stack([factors, others, *crossed])


@steady()
def _fit(
    data: Experience,
    factors: np.ndarray,
    members: np.ndarray,
    interactions: bool,
    train: np.ndarray,
) -> Prices:
    seen = data.take(train)
    if np.ptp(seen.rate) == 0:
        raise FitError("The claims do not vary from policy to policy.")
    paid, ridge = Payments.of(seen), _RIDGE / np.count_nonzero(seen.claims)
    blind, aware = (
        regress(matrix, paid.rate, seen.exposure, 1.0, penalty=ridge * np.eye(matrix.shape[1]))
        for matrix in (factors[train], _with_groups(factors[train], members[train], interactions))
    )
    if not (blind.converged and aware.converged):
        raise FitError("The cost model did not converge. Choose fewer factors.")
    costs = paid.net_share * np.column_stack(
        [
            aware.mean(_with_groups(factors, np.broadcast_to(one, members.shape), interactions))
            for one in np.eye(members.shape[1])
        ]
    )
    rates = {
        "unaware": blind.mean(factors),
        "discrimination_free": discrimination_free(costs, members, data.exposure),
    }
    for rate in rates.values():
        rate *= seen.claims.sum() / np.sum(rate[train] * seen.exposure)
    return Prices(costs, rates)


def _fits(
    data: Experience, members: np.ndarray, trains: list[np.ndarray], interactions: bool
) -> list[Prices]:
    if np.count_nonzero(data.claims > 0) < _FEWEST_CLAIMS:
        raise FitError(f"A cost model needs at least {_FEWEST_CLAIMS} rows with a claim.")
    factors = design(data).matrix
    terms, groups = factors.shape[1], members.shape[1]
    if not terms:
        raise FitError("No factor has two levels with enough claims to price.")
    if interactions and terms * groups > _MOST_TERMS:
        raise FitError("There are too many factors and groups to give each group its own effects.")
    if (independent_columns(_with_groups(factors, members, False)) >= terms).sum() < groups - 1:
        raise FitError(
            "The factors give a group's members away, so its cost cannot be told apart from "
            "theirs. Leave out the factor that does so."
        )
    fit = partial(_fit, data, factors, members, interactions)
    return parallel_map(fit, trains, step="Fitting the cost model")


def discrimination_free_rates(
    data: Experience, members: np.ndarray, trains: list[np.ndarray], *, interactions: bool
) -> list[np.ndarray]:
    """Every row's rate, as learned from each set of rows."""
    return [
        each.rates["discrimination_free"] for each in _fits(data, members, trains, interactions)
    ]


def alternative_prices(
    data: Experience, members: np.ndarray, *, interactions: bool, seed: int
) -> tuple[Prices, dict[str, np.ndarray]]:
    """The prices from the whole book, and each row's from the folds that do not hold it."""
    folds = (policy_draws(data.policy, seed, offset=0) * FOLDS).astype(np.intp)
    trains = [folds >= 0, *(folds != fold for fold in range(FOLDS))]
    whole, *parts = _fits(data, members, trains, interactions)
    held_out = {name: np.choose(folds, [p.rates[name] for p in parts]) for name in whole.rates}
    return whole, held_out
