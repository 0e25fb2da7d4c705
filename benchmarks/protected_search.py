"""How often the search removes a planted proxy, and how often it claims a price that is no better.

Run by `python -m benchmarks.protected search`. Members mostly live in the city, which is always
priced at 1.4 times the country. Where it costs no more, it is a planted proxy.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row, share_with_error
from benchmarks.error_rates import source_book
from fairness_core.execution import parallel_map
from fairness_core.grouping.factor_rows import FactorRows
from fairness_core.models.interface import Experience
from fairness_core.models.tasks import steady
from fairness_core.settings import Settings
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.groups import GroupProfile
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.search.choosing import search_alternatives
from fairness_core.studies.protected.search.repricing import Repricer

CITY_PRICE = 1.4


@dataclass(frozen=True)
class Case:
    name: str
    city_cost: float
    rows: int
    has_belgian_sizes: bool = True


CASES = (
    Case("The city costs no more; light claims", 1.0, 40_000, has_belgian_sizes=False),
    Case("The city costs no more; Belgian claims", 1.0, 40_000),
    Case("The city costs what it pays; light claims", CITY_PRICE, 20_000, has_belgian_sizes=False),
    Case("The city costs what it pays; Belgian claims", CITY_PRICE, 20_000),
)


def simulate(case: Case, seed: int) -> list[bool]:
    """Whether an alternative is claimed, and whether it is to drop the city factor."""
    rng, rows = np.random.default_rng(seed), case.rows
    is_member = rng.random(rows) < 0.25
    in_city = rng.random(rows) < np.where(is_member, 0.8, 0.25)
    age, car = rng.integers(0, 4, rows), rng.integers(0, 3, rows)
    frequency = 0.12 * np.array([1.8, 1.1, 0.8, 0.7])[age] * np.array([0.8, 1.0, 1.3])[car]
    paid = source_book("Belgian")[2]
    sizes = rng.choice(paid[paid > 0], rows) if case.has_belgian_sizes else rng.gamma(2, 700, rows)
    claims = sizes * (rng.random(rows) < frequency * np.where(in_city, case.city_cost, 1))
    premium = 1400 * frequency * np.where(in_city, CITY_PRICE, 1)
    factors = pd.DataFrame({"age": age, "car": car, "city": in_city}).astype("category")
    columns, settings = (claims, np.ones(rows), np.arange(rows)), Settings(0.9, 999, seed=seed)
    amounts = Amounts.of(FactorRows(factors, *columns, {"premium": premium}), settings)
    members = np.column_stack([~is_member, is_member]).astype(float)
    groups = [GroupProfile("", round(x), round(x), 0, x, *[0.0] * 4) for x in members.sum(axis=0)]
    with steady():
        repricer = Repricer.of(Experience(factors, *columns), amounts, members, False, seed)
    loss = ProtectedOptions.accuracy_loss
    found = search_alternatives(repricer, members, groups, 0, loss, settings)
    return [found.verdict == "found", found.verdict == "found" and found.chosen == "Drop city"]


def print_table(books: int) -> None:
    source_book("Belgian")
    print_header("Book", "Rows", "Books", "An alternative is claimed", "It is to drop the city")
    for case in CASES:
        runs = books if case.city_cost == CITY_PRICE else max(books // 5, 1)
        found = np.array(parallel_map(partial(simulate, case), range(runs), step="Simulating"))
        shares = (share_with_error(share, runs) for share in found.mean(axis=0))
        print_row(case.name, f"{case.rows:,}", runs, *shares)
