"""How often the search recovers a planted segment, and how often a fair book gets a finding.

python -m benchmarks.segments_search
"""

import argparse
import math
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from fairness_core.reading.book import Book
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.segments.analysis import search_book, segments_book
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.search import HiddenSegment

FACTORS = (
    "age",
    "area",
    "power",
    "region",
    "fuel",
    "bonus",
    "vehicle_age",
    "use",
    "density",
    "brand",
)
OPTIONS = SegmentsOptions(FACTORS, search=True)
LEVEL = 0.05
RECOVERED = 0.8  # the rows in both the rule and the planted segment, as a share of those in either


def simulated_book(rows: int, seed: int, cost: float) -> tuple[pd.DataFrame, np.ndarray]:
    """A motor book with lognormal claims, and the 6% of it that costs `cost` times its premium."""
    rng = np.random.default_rng(seed)
    book = pd.DataFrame(
        {
            "age": rng.integers(18, 78, rows),
            "area": rng.choice(["city", "suburb", "rural"], rows, p=[0.4, 0.35, 0.25]),
            "power": rng.lognormal(4.3, 0.3, rows),
            "region": rng.choice(list("ABCDEFGH"), rows),
            "fuel": rng.choice(["petrol", "diesel"], rows),
            "bonus": rng.integers(0, 10, rows),
            "vehicle_age": np.minimum(rng.poisson(6, rows), 12),
            "use": rng.choice(["private", "commute", "business"], rows, p=[0.5, 0.4, 0.1]),
            "density": rng.lognormal(5, 1.5, rows).round(),
            "brand": rng.choice([f"B{number}" for number in range(12)], rows),
            "exposure": np.where(rng.random(rows) < 0.7, 1.0, rng.uniform(0.1, 1, rows)),
        }
    )
    planted = (
        (book["age"] < 36) & (book["area"] == "city") & (book["power"] >= math.exp(4.3))
    ).to_numpy()
    risk = 0.1 * np.exp(0.01 * (48 - book["age"]) + 0.06 * (4.5 - book["bonus"]))
    expected = (risk * book["exposure"]).to_numpy()
    frequency = expected * np.where(planted, cost, 1.0)
    frequency[~planted] *= (expected.sum() - frequency[planted].sum()) / frequency[~planted].sum()
    owners = np.repeat(np.arange(rows), rng.poisson(frequency))
    sizes = 1500 * rng.lognormal(-(1.3**2) / 2, 1.3, len(owners))
    return book.assign(claims=np.bincount(owners, sizes, rows), premium=1500 * expected), planted


def rows_of(segment: HiddenSegment, book: pd.DataFrame) -> np.ndarray:
    """Applies the rule as it is published, not as the search holds it."""
    inside = np.ones(len(book), bool)
    for condition in segment.conditions:
        values = book[condition.factor]
        if condition.levels is not None:
            inside &= values.astype(str).isin(condition.levels)
        if condition.low is not None:
            inside &= values >= condition.low
        if condition.below is not None:
            inside &= values < condition.below
    return np.asarray(inside)


@contextmanager
def _opened(frame: pd.DataFrame, seed: int) -> Iterator[tuple[Book, Settings]]:
    with closing(
        read_book(frame, claim="claims", prediction="premium", exposure="exposure")
    ) as book:
        yield book, Settings(seed=seed)


def _rate(name: str, hits: int, runs: int) -> None:
    low, high = binomtest(hits, runs).proportion_ci()
    print(f"{name}: {hits} of {runs}, {hits / runs:.1%} ({low:.1%} to {high:.1%})", flush=True)


def recovery(rows: int, runs: int) -> bool:
    overlaps = []
    for seed in range(runs):
        book, planted = simulated_book(rows, seed, 1.8)
        with _opened(book, seed) as reading:
            found = search_book(*reading, OPTIONS).segments
        rules = [rows_of(each, book) for each in found if each.group.verdict == "underpays"]
        shares = [(rule & planted).sum() / (rule | planted).sum() for rule in rules]
        overlaps.append(max(shares, default=0.0))
        print(f"run {seed + 1}: overlap {overlaps[-1]:.2f}", file=sys.stderr)
    hits = sum(share >= RECOVERED for share in overlaps)
    _rate("Planted segment recovered", hits, runs)
    print(f"Overlap with it: median {np.median(overlaps):.2f}, least {min(overlaps):.2f}")
    return hits >= 0.9 * runs


def false_alarms(rows: int, runs: int) -> bool:
    alarms = {"segments": 0, "search": 0, "the headline, across both": 0}
    for seed in range(10_000, 10_000 + runs):
        with _opened(simulated_book(rows, seed, 1.0)[0], seed) as reading:
            result = segments_book(*reading, OPTIONS)
        alarms["segments"] += any(factor.findings for factor in result.factors)
        alarms["search"] += any(each.group.is_finding for each in result.discovered)
        alarms["the headline, across both"] += result.has_finding
        print(f"run {seed - 9_999}: {alarms}", file=sys.stderr)
    for name, hits in alarms.items():
        _rate(f"Fair books flagged by {name}", hits, runs)
    tests = (binomtest(hits, runs, LEVEL, alternative="greater") for hits in alarms.values())
    return all(test.pvalue > 0.01 for test in tests)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planted", type=int, default=20)
    parser.add_argument("--planted-rows", type=int, default=200_000)
    parser.add_argument("--fair", type=int, default=200)
    parser.add_argument("--fair-rows", type=int, default=20_000)
    given = parser.parse_args()
    checks = (
        (recovery, given.planted_rows, given.planted),
        (false_alarms, given.fair_rows, given.fair),
    )
    met = [check(rows, runs) for check, rows, runs in checks if runs]
    print("Targets met." if all(met) else "A target was missed.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
