"""The weighted and the linear estimate, where the probabilities are calibrated.

Run by `python -m benchmarks.protected undiluted`. A policy's chance of membership stands for its
territory: a price that follows territory is one that rises with that chance.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row, share_with_error
from benchmarks.error_rates import Scenario, draw_coverage, source_book
from fairness_core.execution import parallel_map
from fairness_core.grouping.factor_rows import FactorRows
from fairness_core.inference.estimates import tail_probability
from fairness_core.settings import Settings
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.estimators import GroupMeans
from fairness_core.studies.protected.groups import GroupProfile
from fairness_core.studies.protected.undiluted import gap_estimates

ROWS = 20_000
SHAPE = (0.4, 1.2)  # of the chances' beta law: a quarter are members, and separation is 38%
MEASURES = ("premium_ratio", "risk_ratio", "actual_to_expected")
TAIL = tail_probability(0.9)


@dataclass(frozen=True)
class Truth:
    name: str
    own_price: float = 1.0  # a member's price over a neighbour's
    own_cost: float = 1.0
    territory: float = 0.0  # how much dearer a territory of members is than one with none
    country: str = "Belgian"

    def figures(self) -> list[float]:
        """The members' true ratios and A/E, from the beta law's moments."""
        a, b = SHAPE
        members, others = (1 + self.territory * x / (a + b + 1) for x in (a + 1, a))
        price = self.own_price * members
        return [price / others, self.own_cost, self.own_cost / price]


MEMBERSHIP = (
    Truth("Members pay 25% more", 1.25),
    Truth("Members pay 150% more, and cost 100% more", 2.5, 2.0),
    Truth("Members pay 25% more, French claims", 1.25, country="French"),
)
TERRITORY = (
    Truth("Territory alone", territory=0.6),
    Truth("Territory, and members pay 25% more", 1.25, territory=0.6),
    Truth("Territory, and members pay 20% less", 0.8, territory=0.6),
)


def simulate(truth: Truth, seed: int) -> list[list[float]]:
    """For each measure: the weighted estimate, the linear one, and the latter's limits."""
    rng = np.random.default_rng(seed)
    exposure, _, claims, premium = draw_coverage(Scenario(truth.country, ROWS), rng)
    chance = rng.beta(*SHAPE, ROWS)
    is_member = rng.random(ROWS) < chance
    premium = premium * np.where(is_member, truth.own_price, 1) * (1 + truth.territory * chance)
    claims = claims * np.where(is_member, truth.own_cost, 1)
    rows = FactorRows(pd.DataFrame(), claims, exposure, np.arange(ROWS), {"premium": premium})
    members, settings = np.column_stack([chance, 1 - chance]), Settings(resamples=999, seed=seed)
    groups = [
        GroupProfile("", round(x.sum()), round(x.sum()), round(x[claims > 0].sum()), *[0.0] * 5)
        for x in members.T
    ]
    amounts, means = Amounts.of(rows, settings), GroupMeans(members, exposure, linear=True)
    found = gap_estimates(means, amounts, groups, 1, (TAIL, TAIL), settings)[0]
    price, paid = (each @ members / (exposure @ members) for each in (premium, claims))
    weighted = price[0] / price[1], paid[0] / paid[1], paid[0] / price[0]
    return [
        [diluted, getattr(found, name), *getattr(found, f"{name}_interval")]
        for name, diluted in zip(MEASURES, weighted, strict=True)
    ]


def print_rows(truth: Truth, books: int, measures: tuple[str, ...]) -> None:
    source_book(truth.country)
    found = np.array(parallel_map(partial(simulate, truth), range(books), step="Simulating"))
    for measure, true, columns in zip(MEASURES, truth.figures(), found.swapaxes(0, 1), strict=True):
        weighted, linear, low, high = columns[np.isfinite(columns[:, 1])].T
        if measure in measures:
            print_row(
                *(truth.name, measure, f"{true:.3f}", f"{weighted.mean():.3f}"),
                f"{linear.mean():.3f} ± {linear.std() / len(linear) ** 0.5:.3f}",
                share_with_error(float(np.mean((low <= true) & (true <= high))), len(linear)),
                len(linear),
            )


def print_tables(books: int) -> None:
    titles = ("Figure", "Truth", "Weighted", "Linear", "Its interval holds", "Books with a figure")
    print_header("Only membership matters", *titles)
    for truth in MEMBERSHIP:
        print_rows(truth, books, MEASURES)
    print_header("The price follows territory", *titles)
    for truth in TERRITORY:
        print_rows(truth, max(books // 5, 1), ("premium_ratio", "actual_to_expected"))
