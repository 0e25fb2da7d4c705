"""The candidate prices. Each is a function of the current premium and the rating factors alone,
so no policy is ever priced by its own group."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fairness_core.models.interface import Experience, FitError
from fairness_core.models.regression import regress
from fairness_core.models.validation import policy_draws
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.proxies.design import design
from fairness_core.studies.protected.proxies.prices import discrimination_free_rates
from fairness_core.wording import level, listed

RecipeKind = Literal["current", "shrink", "drop", "blend"]
_SPLIT = 17  # the stream that halves the policies
_LARGEST_EFFECT = 5.0  # a level that pays nothing has an effect of minus infinity


@dataclass(frozen=True)
class Recipe:
    """`strength` is the share of the factors' effect that is removed, or of the blend."""

    kind: RecipeKind
    factors: tuple[str, ...] = ()
    strength: float = 0.0

    @property
    def name(self) -> str:
        factors = listed(self.factors, 50)
        return {
            "current": "Current premium",
            "shrink": f"Halve the effect of {factors}",
            "drop": f"Drop {factors}",
            "blend": f"Move {level(self.strength)} toward the discrimination-free price",
        }[self.kind]


CURRENT = Recipe("current")
BLENDS = tuple(Recipe("blend", (), share) for share in (0.25, 0.5, 0.75, 1.0))


def removing(*factors: str) -> tuple[Recipe, ...]:
    return Recipe("shrink", factors, 0.5), Recipe("drop", factors, 1.0)


def _effects(prices: Experience, members: np.ndarray) -> tuple[dict[str, np.ndarray], float]:
    """Each factor's part in the log premium, and the share of the premium's variance that the
    model follows. The groups are in it so that no factor takes over their own effect."""
    factors = design(prices)
    matrix = np.column_stack([factors.matrix, members[:, 1:]])
    fit = regress(matrix, prices.rate, prices.exposure, 1.0)
    if not fit.converged:
        raise FitError("The model of the premium did not converge. Choose fewer factors.")
    left, whole = (
        float(prices.exposure @ (prices.rate - each) ** 2)
        for each in (fit.mean(matrix), prices.mean_rate)
    )
    effects = {name: matrix[:, at] @ fit.slopes[at] for name, at in factors.columns.items()}
    bounded = {
        name: np.clip(each - np.median(each), -_LARGEST_EFFECT, _LARGEST_EFFECT)
        for name, each in effects.items()
    }
    return bounded, 1 - left / whole


@dataclass(frozen=True, eq=False)
class Repricer:
    """No claim of the policies outside `choosing` has shaped any candidate."""

    amounts: Amounts
    choosing: np.ndarray
    effects: dict[str, np.ndarray]
    explained: float
    free: np.ndarray | None  # the discrimination-free premium, where it could be fitted
    held_out: np.ndarray | None  # the same, with no row priced by a fit to its own claims
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, data: Experience, amounts: Amounts, members: np.ndarray, interactions: bool, seed: int
    ) -> "Repricer":
        prices = replace(data, claims=amounts.variable)
        if prices.claims.min() < 0 or not prices.claims.sum() > 0:
            raise FitError("Some premiums are negative, or all are zero.")
        if np.allclose(prices.rate, prices.mean_rate, rtol=1e-9, atol=0):
            raise FitError("Every policy pays the same rate, so there is no gap to narrow.")
        quarters = (policy_draws(data.policy, seed, _SPLIT) * 4).astype(np.intp)
        effects, explained = _effects(prices, members)
        # Each choosing quarter is priced from the other, or a refit would look too accurate there.
        trains = [quarters == 1, quarters == 0, quarters < 2]
        try:
            earned = replace(data, exposure=amounts.earned)
            rates = discrimination_free_rates(earned, members, trains, interactions=interactions)
        except FitError as error:
            note = f"The search tried no blend toward a discrimination-free price. {error}"
            return cls(amounts, quarters < 2, effects, explained, None, None, (note,))
        fits = [x * data.exposure * prices.claims.sum() / (x @ data.exposure) for x in rates]
        held_out = np.choose(np.minimum(quarters, 2), fits)
        return cls(amounts, quarters < 2, effects, explained, fits[2], held_out, ())

    def for_choosing(self) -> "Repricer":
        """Only to choose by: its blends give two like policies different premiums."""
        return replace(self, free=self.held_out)

    @property
    def paths(self) -> list[tuple[Recipe, ...]]:
        """Each is one change in rising strength. The simplest come first."""
        alone = [removing(name) for name, effect in self.effects.items() if effect.any()]
        return [*alone, *[BLENDS] * (self.free is not None)]

    def variable(self, recipe: Recipe) -> np.ndarray:
        """Each row's premium without any flat fee. The book's total stays as it is."""
        current = self.amounts.variable
        if recipe.kind == "current":
            return current
        if recipe.kind == "blend":
            assert self.free is not None
            changed = (1 - recipe.strength) * current + recipe.strength * self.free
        else:
            effect = sum(self.effects[name] for name in recipe.factors)
            changed = current * np.exp(-recipe.strength * effect)
        return np.asarray(changed * (current.sum() / changed.sum()))

    def charged(self, recipe: Recipe) -> np.ndarray:
        return np.asarray(self.amounts.charged + (self.variable(recipe) - self.amounts.variable))
