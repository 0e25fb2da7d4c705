"""What every challenger takes and gives: `model(experience, tuning) -> Fitted`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

DetailTables = dict[str, pd.DataFrame]


class Sampled(str):
    """A note which says that a model did not learn from every row."""


class FitError(ValueError):
    """A model cannot be fitted to these rows. The message says why, in the user's words."""


@dataclass(frozen=True, eq=False)
class Experience:
    """Rows to learn from. A factor is a float column (NaN where missing) or a categorical one."""

    factors: pd.DataFrame
    claims: np.ndarray
    exposure: np.ndarray
    policy: np.ndarray  # whole numbers, equal for the rows of one policy
    count: np.ndarray | None = None
    components: pd.DataFrame | None = None

    def __len__(self) -> int:
        return len(self.claims)

    @property
    def rate(self) -> np.ndarray:
        return self.claims / self.exposure

    @property
    def mean_rate(self) -> float:
        return float(self.claims.sum() / self.exposure.sum())

    def require_cost(self) -> None:
        if self.claims.sum() <= 0:
            raise FitError("The training rows' claims do not add up to a positive amount.")

    def take(self, rows: np.ndarray) -> "Experience":
        """The rows at these positions, or under this mask."""
        return Experience(
            self.factors.iloc[rows],
            self.claims[rows],
            self.exposure[rows],
            self.policy[rows],
            None if self.count is None else self.count[rows],
            None if self.components is None else self.components.iloc[rows],
        )


@dataclass(frozen=True)
class Tuning:
    """The user's choices. What is None is left to each model."""

    seed: int = 0
    power: float | None = None
    depth: int | None = None
    rank: int | None = None
    gate: str = "learned"
    base: Mapping[str, str] = field(default_factory=dict)
    weight_decay: float | str | None = None  # of the GLM. "auto" leaves it to cross-validation


@dataclass(frozen=True)
class Fitted:
    """`rate` gives each row's expected claims per unit of exposure, from its factors alone.
    `details` builds the tables that describe the model, by kind, only when they are wanted."""

    rate: Callable[[pd.DataFrame], np.ndarray]
    details: Callable[[], DetailTables] = dict
    figures: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    converged: bool = True


Model = Callable[[Experience, Tuning], Fitted]
