"""Ways to split rows into those that a model learns from and those that judge it."""

from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.wording import counted

MAX_PERIODS = 30
_SIZE_STRATA = 5


@dataclass(frozen=True, eq=False)
class Split:
    """Masks over the rows. Where there are `validation` rows, they choose the best model."""

    label: str
    train: np.ndarray
    test: np.ndarray
    validation: np.ndarray | None = None

    @property
    def held_out(self) -> np.ndarray:
        return self.test if self.validation is None else self.test | self.validation


def policy_draws(policy: np.ndarray, *seed: int, offset: float = 0.5) -> np.ndarray:
    """For each row, its policy's place in a random order, as a share of the policies.

    Places count from `offset`. A caller's choice is part of what its seed means.
    """
    policies, members = np.unique(policy, return_inverse=True)
    places = np.random.default_rng(seed).permutation(len(policies))
    return (places[members] + offset) / len(policies)


def k_fold(policy: np.ndarray, folds: int, *seed: int) -> list[Split]:
    fold = (policy_draws(policy, *seed) * folds).astype(int)
    return [Split(f"fold {each + 1}", fold != each, fold == each) for each in range(folds)]


def three_way(policy: np.ndarray, share: float, seed: int) -> list[Split]:
    """The validation and the test rows each take `share` of the policies."""
    draws = policy_draws(policy, seed)
    train, test = draws >= 2 * share, draws < share
    return [Split("test", train, test, ~train & ~test)]


def repeated(
    policy: np.ndarray, claims: np.ndarray, share: float, repeats: int, seed: int
) -> list[Split]:
    """Each test set takes `share` of the policies without claims, and of each band of cost."""
    _, members = np.unique(policy, return_inverse=True)
    cost = np.bincount(members, claims)
    positive = cost[cost > 0] if (cost > 0).any() else np.zeros(1)
    edges = np.quantile(positive, np.arange(1, _SIZE_STRATA) / _SIZE_STRATA)
    strata = np.searchsorted(np.append(0, edges), cost)[members]
    splits = []
    for repeat in range(repeats):
        test = np.zeros(len(policy), bool)
        for stratum in np.unique(strata):
            rows = strata == stratum
            test[rows] = policy_draws(policy[rows], seed, repeat, int(stratum)) < share
        splits.append(Split(f"split {repeat + 1}", ~test, test))
    return splits


def sequential(year: np.ndarray, gap: int = 0) -> list[Split]:
    """Each year is priced from the years before it, less the latest `gap` of them."""
    if unknown := int(np.isnan(year).sum()):
        raise InputError(
            f"The year is blank or not a number in {unknown:,} rows. Sequential validation needs "
            "a number, such as 2024, in every row."
        )
    years = np.unique(year)
    if not 2 <= len(years) <= MAX_PERIODS:
        raise InputError(
            f"Sequential validation needs from 2 to {MAX_PERIODS} different years; the column has "
            f"{len(years):,}. Choose another column, or another validation."
        )
    if len(years) < gap + 2:
        raise InputError(
            f"A gap of {counted(gap, 'year')} needs {gap + 2} different years; the column has "
            f"{len(years)}. Lower {named('gap_years')}, or bring more years."
        )
    pairs = zip(years, years[gap + 1 :], strict=False)
    return [Split(f"year {priced:.10g}", year <= last, year == priced) for last, priced in pairs]
