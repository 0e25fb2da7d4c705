"""How often each method flags a fair book, and how often the rule finds a real overcharge.

A simulated book draws its rows from a public one. A row claims with a chance in proportion to
its published prediction, and its size is drawn from the book's claims, so the premium is exactly
the expected cost. Everything is at Bonferroni 90% with 999 resamples.
"""

import argparse
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row, public_book, share_with_error
from fairness_core.execution import parallel_map
from fairness_core.inference.estimates import METHODS
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import partition_of
from fairness_core.settings import Rule


@dataclass(frozen=True)
class Scenario:
    country: str
    rows: int
    sizes: str = "whole book's"
    rebalance: bool = False
    cap: float | None = None
    coverages: int = 1
    overcharge: float = 1.0  # decile 9's premium over its cost

    def __str__(self) -> str:
        extras = ["rebalanced"] * self.rebalance + [f"cap {self.cap or 0:,.0f}"] * bool(self.cap)
        return ", ".join([self.country, f"{self.rows:,}", self.sizes, *extras])


FAIR = (
    Scenario("Belgian", 20_000),
    Scenario("Belgian", 20_000, rebalance=True),
    Scenario("Belgian", 20_000, cap=10_000),
    Scenario("Belgian", 20_000, "rising fourfold"),
    Scenario("Belgian", 20_000, "each decile's own"),
    Scenario("Belgian", 160_000),
    Scenario("French", 60_000),
    Scenario("French", 60_000, rebalance=True),
    Scenario("French", 60_000, cap=50_000),
    Scenario("French", 60_000, "each decile's own"),
    Scenario("Belgian", 1_000),
)
HEADLINE = (Scenario("Belgian", 20_000, coverages=5), Scenario("French", 60_000, coverages=5))
UNFAIR = tuple(Scenario("Belgian", 160_000, overcharge=each) for each in (1 / 0.7, 1.3, 1.2))
UNFAIR += (Scenario("Belgian", 20_000, overcharge=2), Scenario("French", 60_000, overcharge=2))


def deciles(rate: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    order = np.argsort(rate, kind="stable")
    midpoints = np.cumsum(exposure[order]) - exposure[order] / 2
    members = np.empty(len(rate), np.int8)
    members[order] = 10 * midpoints / exposure.sum()
    return members


@cache
def source_book(country: str) -> tuple[np.ndarray, ...]:
    """Each row's exposure, chance of a claim, claims and decile."""
    if country == "Belgian":
        book = pd.read_parquet(public_book("belgium_motor"))
        exposure, premium, claims = book["expo"], book["premium_gbm"], book["amount"]
    else:
        book = pd.read_parquet(public_book("france_motor_policies"))
        paid = pd.read_parquet(public_book("france_motor_claims")).groupby("IDpol")["ClaimAmount"]
        exposure, claims = book["Exposure"], book["IDpol"].map(paid.sum()).fillna(0)
        premium = book["PredictedRate"] * exposure
    chance = np.minimum(premium * (claims != 0).sum() / premium.sum(), 1).to_numpy()
    exposure = exposure.to_numpy()
    return exposure, chance, claims.to_numpy(), deciles(chance / exposure, exposure)


def draw_coverage(scenario: Scenario, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Each row's exposure, decile, claims and premium."""
    exposure, chance, observed, decile = source_book(scenario.country)
    rows = rng.integers(len(chance), size=scenario.rows)
    members, chance = decile[rows], chance[rows]
    hit = rng.random(scenario.rows) < chance
    claims, premium = np.zeros(scenario.rows), np.zeros(scenario.rows)
    claimed = np.flatnonzero(observed)
    for member in range(10):
        own = decile[claimed] == member if scenario.sizes == "each decile's own" else slice(None)
        sizes = observed[claimed[own]]
        if scenario.sizes == "rising fourfold":
            sizes = sizes * 4 ** (member / 9)
        inside = members == member
        claims[inside & hit] = rng.choice(sizes, np.count_nonzero(inside & hit))
        premium[inside] = chance[inside] * sizes.mean()
    premium[members == 8] *= scenario.overcharge
    return exposure[rows], members, claims, premium


def simulate(scenario: Scenario, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    rule = Rule(confidence=0.9, resamples=999, seed=seed)
    drawn = [draw_coverage(scenario, rng)[1:] for _ in range(scenario.coverages)]
    if scenario.coverages > 1:
        claims, premium = (sum(coverage[place] for coverage in drawn) for place in (1, 2))
        drawn.append((deciles(premium, np.ones(scenario.rows)), claims, premium))
        judged = judge([partition_of("", *each) for each in drawn], rule, scope="everything")
        return [any(row.is_finding for coverage in judged for row in coverage.rows)]
    partition = partition_of("", *drawn[0], rebalance=scenario.rebalance, cap=scenario.cap)
    groups = judge([partition], rule)[0].groups
    if scenario.overcharge != 1:
        ninth = groups[8]
        return [ninth.interval().high < 0, ninth.verdict == "overpays", groups[7].detectable_gap]
    return [
        *(
            any(row.interval(m).low > 0 or row.interval(m).high < 0 for row in groups)
            for m in METHODS
        ),
        any(row.is_finding for row in groups),
        float(np.mean([row.verdict == "unconfirmed" for row in groups])),
    ]


def outcomes(scenario: Scenario, books: int) -> np.ndarray:
    source_book(scenario.country)
    return np.array(parallel_map(partial(simulate, scenario), range(books), step="Simulating"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=500, help="simulated books for each row")
    books = parser.parse_args().books

    print_header(
        "Fair books: rows, claim sizes",
        "Normal",
        "Percentile",
        "Bootstrap-t",
        "BCa",
        "Verdict",
        "Deciles unconfirmed",
    )
    for scenario in FAIR:
        *methods, verdict, unconfirmed = outcomes(scenario, books).mean(axis=0)
        print_row(
            scenario,
            *(f"{each:.0%}" for each in methods),
            share_with_error(verdict, books),
            f"{unconfirmed:.1%}",
        )

    print_header("Fair books of five coverages and their total", "Headline has a finding")
    for scenario in HEADLINE:
        print_row(scenario, share_with_error(outcomes(scenario, books).mean(), books))

    print_header("Book", "Decile 9's true A/E", "Bootstrap-t", "Verdict", "Stated detectable gap")
    for scenario in UNFAIR:
        found = outcomes(scenario, books)
        shares = (share_with_error(found[:, place].mean(), books) for place in (0, 1))
        print_row(
            scenario, f"{1 / scenario.overcharge:.2f}", *shares, f"{np.median(found[:, 2]):.0%}"
        )


if __name__ == "__main__":
    main()
