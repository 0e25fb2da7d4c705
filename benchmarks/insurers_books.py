"""False alarms on fair books as insurers have them: loaded, young, stormy, commercial, in cells.

Every book is synthetic and exactly fair, and goes through `review` at Bonferroni 90% with 999
resamples. A book is flagged if its table has a finding in any group.
"""

import argparse
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row, share_with_error
from fairness_core import review

Rng = np.random.Generator
REPORTED = {"2023": 1.0, "2024": 0.9, "2025": 0.6}


def damage(rng: Rng, count: int, spread: float = 1.2) -> np.ndarray:
    """Lognormal, with a mean of 1."""
    return rng.lognormal(-(spread**2) / 2, spread, count)


def motor(rng: Rng, rows: int = 8000) -> pd.DataFrame:
    chance = np.minimum(0.15 * damage(rng, rows, 0.5), 1)
    claims = (rng.random(rows) < chance) * 1500 * damage(rng, rows)
    return pd.DataFrame({"y": claims, "p": 1500 * chance})


def commercial(rng: Rng, power: float = 1.0, rows: int = 20_000) -> pd.DataFrame:
    """Premiums are lognormal, 15% of the rows claim, and sizes grow as the premium to `power`."""
    premium = 1000 * rng.lognormal(0, 1.5, rows)
    chance = premium ** (1 - power)
    chance = np.minimum(0.15 * chance / chance.mean(), 1)
    return pd.DataFrame(
        {"y": (rng.random(rows) < chance) * premium / chance * damage(rng, rows), "p": premium}
    )


def loaded(rng: Rng) -> pd.DataFrame:
    return motor(rng).eval("p = p / 0.75 + 50")


def young(rng: Rng) -> pd.DataFrame:
    """A channel has 70% of its rows in the last year."""
    book = motor(rng)
    book["channel"] = rng.choice(["broker", "agent", "web"], len(book), p=[0.4, 0.3, 0.3])
    years = [
        rng.choice(list(REPORTED), len(book), p=p) for p in ([0.1, 0.2, 0.7], [0.4, 0.35, 0.25])
    ]
    book["year"] = np.where(book["channel"] == "web", *years)
    book["share"] = book["year"].map(REPORTED)
    book["y"] *= rng.random(len(book)) < book["share"]
    return book


def hail(rng: Rng) -> pd.DataFrame:
    """About eight storms, each in one of ten regions, make 30% of the cost."""
    book = motor(rng)
    book["region"], book["storm"] = rng.integers(10, size=len(book)), None
    each = book["p"].mean() * 3 / 7
    for storm in range(rng.poisson(8)):
        hit = (book["region"] == rng.integers(10)) & (
            rng.random(len(book)) < 0.15 * damage(rng, 1, 0.5)
        )
        book.loc[hit, "y"] += each * 10 / 8 / 0.15 * damage(rng, hit.sum(), 0.5)
        book.loc[hit, "storm"] = f"storm {storm}"
    book["p"] += each
    return book


def weather(rng: Rng) -> pd.DataFrame:
    """Each region's month has a factor of its own on the chance of a claim."""
    book = motor(rng)
    book["region"] = rng.integers(10, size=len(book))
    book["month"] = 12 * book["region"] + rng.integers(12, size=len(book))
    counts = rng.poisson(book["p"] / 1500 * rng.gamma(1, 1, 120)[book["month"]])
    book["y"] = counts * 1500 * damage(rng, len(book))
    return book


def cells(rng: Rng, count: int = 200) -> pd.DataFrame:
    """Each is the sum of 100 to 6,000 policies, and no claim is over 1,000."""
    policies = np.exp(rng.uniform(np.log(100), np.log(6000), count)).round()
    expected = policies * 0.1 * damage(rng, count, 0.4)
    claims = rng.poisson(expected)
    paid = [rng.uniform(0, 1000, each).sum() for each in claims]
    return pd.DataFrame({"y": paid, "p": 500 * expected, "e": policies, "n": claims})


def own_large_claim(rng: Rng, rows: int = 20_000) -> pd.DataFrame:
    """In one segment of ten, one row in 1,000 has a claim of 160,000 on average, priced exactly."""
    book = pd.DataFrame({"segment": rng.integers(10, size=rows), "p": 180.0})
    book["y"] = (rng.random(rows) < 0.1) * 1800 * damage(rng, rows)
    own = book["segment"] == 0
    book["y"] += own * (rng.random(rows) < 0.001) * 160_000 * damage(rng, rows, 0.5)
    book["p"] += own * 160
    return book


def third_decile_doubled(rng: Rng) -> pd.DataFrame:
    book = commercial(rng)
    book.loc[book["p"].rank(pct=True).between(0.2, 0.3, "right"), "y"] /= 2
    return book


@dataclass(frozen=True)
class Case:
    draw: Callable[[Rng], pd.DataFrame]
    keywords: dict[str, Any] = field(default_factory=dict)
    target: str | None = None  # the group that really overpays


CASES = {
    "Sizes proportional to the premium": Case(commercial),
    "Sizes proportional to its square root": Case(lambda rng: commercial(rng, 0.5)),
    "A fee and a loading, both stated": Case(
        loaded, {"fixed_expense": 50, "expected_loss_ratio": 0.75}
    ),
    "The fee alone stated": Case(loaded, {"fixed_expense": 50}),
    "Young years, `--reported`": Case(young, {"by": "channel", "reported": "share"}),
    "Young years, `--rebalance-by`": Case(young, {"by": "channel", "rebalance_by": "year"}),
    "Hailstorms, `--event`": Case(hail, {"by": "region", "event": "storm"}),
    "Weather by region and month, `--event`": Case(weather, {"by": "region", "event": "month"}),
    "Tariff cells": Case(cells, {"exposure": "e"}),
    "A segment with a rare large claim of its own": Case(own_large_claim, {"by": "segment"}),
    "Unfair: proportional sizes, decile 3 at an A/E of 0.5": Case(third_decile_doubled, target="3"),
}


def outcome(case: Case, seed: int) -> tuple[bool, float]:
    """Whether the book is flagged, and the share of its groups that are unconfirmed."""
    rule = {"confidence": 0.9, "resamples": 999, "seed": seed, "threads": 1}
    book = case.draw(np.random.default_rng(seed))
    groups = review(book, claim="y", prediction="p", **rule, **case.keywords).coverages[0].groups
    found = any(row.is_finding and case.target in (None, row.label) for row in groups)
    return found, float(np.mean([row.verdict == "unconfirmed" for row in groups]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=500, help="simulated books for each row")
    parser.add_argument("--only", default="", help="a pattern for the rows to run")
    arguments = parser.parse_args()
    print_header("Books", "Flagged", "Groups unconfirmed")
    for name, case in CASES.items():
        if re.search(arguments.only, name):
            flagged, unconfirmed = np.mean(
                [outcome(case, n) for n in range(arguments.books)], axis=0
            )
            print_row(name, share_with_error(flagged, arguments.books), f"{unconfirmed:.1%}")


if __name__ == "__main__":
    main()
