"""The whole audit on books with a known truth: its false findings, its assurance and its power.

A book has ten factors, three of which its premium rests on, and a protected 1%. Each row
claims with a known chance, and sizes come from the public Belgian or French claims, or are
commercial: in proportion to a sum insured. So the premium is exactly the expected cost, but for any
planted gap.
"""

import argparse
import time
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

import fairness_core
from benchmarks.common import print_header, print_row, public_book, share_with_error
from fairness_core.execution import parallel_map, running
from fairness_core.studies.audit.results import Audit, Item

SETTINGS = {"confidence": 0.9, "resamples": 999, "attribute": "disabled"}
DECILE, SEGMENT = "5", "r0"

# The audit, and the true gap that each of the first coverage's bounds speaks of.
Outcome = tuple[Audit, dict[str, float]]


@dataclass(frozen=True)
class Scenario:
    sizes: str
    rows: int
    coverages: int = 1
    decile: float = 1.0  # the true A/E of decile 5
    segment: float = 1.0  # and of a region that holds a fifth of the book

    def __str__(self) -> str:
        return f"{self.sizes}, {self.rows:,}"


KINDS = ("Belgian", "French", "Commercial")
FAIR = [Scenario(kind, 10_000, count) for count in (1, 5) for kind in KINDS]
BOUNDED = [Scenario(kind, 10_000, decile=2.0) for kind in KINDS]
UNFAIR = [Scenario("Belgian", 120_000, decile=0.85, segment=1.15)]


@cache
def claim_sizes(kind: str) -> np.ndarray:
    if kind == "French":
        claims = pd.read_parquet(public_book("france_motor_claims"))
        return claims.groupby("IDpol")["ClaimAmount"].sum().to_numpy()
    return pd.read_parquet(public_book("belgium_motor")).query("amount > 0")["amount"].to_numpy()


def factors(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    numbers = {
        "age": rng.integers(18, 85, rows),
        "value": rng.lognormal(11, 1.5, rows).round(-2) + 100,
        "power": rng.gamma(9, 8, rows).round(),
        "bonus": np.minimum(rng.geometric(0.2, rows), 20),
        "tenure": rng.integers(0, 12, rows),
    }
    levels = {"region": 5, "brand": 12, "use": 3, "channel": 4}
    labels = {
        k: np.char.add(k[0], rng.integers(n, size=rows).astype(str)) for k, n in levels.items()
    }
    lopsided = {"fuel": rng.random(rows) < 0.26, "disabled": rng.random(rows) < 0.01}
    return pd.DataFrame(numbers | labels | lopsided)


def draw_book(scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    book = factors(rows := scenario.rows, rng)
    for at in range(scenario.coverages):
        risk = np.exp(-book["age"] / 80 + book["bonus"] / 25 + rng.normal(0, 0.25, rows))
        chance = 0.15 * risk / risk.mean()
        if scenario.sizes == "Commercial":
            mean = book["value"] / 20
            sizes = mean * rng.lognormal(-(1.2**2) / 2, 1.2, rows)
        else:
            pool = claim_sizes(scenario.sizes)
            mean, sizes = pool.mean(), rng.choice(pool, rows)
        premium = chance * mean
        in_decile = (premium.rank() - 0.5) * 10 // rows + 1 == int(DECILE)
        chance *= np.where(in_decile, scenario.decile, 1.0)
        chance *= np.where(book["region"] == SEGMENT, scenario.segment, 1.0)
        book[f"y{at}"], book[f"p{at}"] = (rng.random(rows) < chance) * sizes, premium
        book[f"true{at}"] = np.minimum(chance, 1) * mean
    return book


def audited(scenario: Scenario, seed: int) -> Outcome:
    book = draw_book(scenario, np.random.default_rng([seed, scenario.coverages]))
    claims, premiums, truths = (
        [f"{name}{at}" for at in range(scenario.coverages)] for name in ("y", "p", "true")
    )
    found = fairness_core.audit(
        book.drop(columns=truths), claim=claims, prediction=premiums, **SETTINGS
    )
    assert len(found.factors) == 10
    sums = book.groupby((book["p0"].rank() - 0.5) * 10 // len(book))[["true0", "p0"]].sum()
    ratios, level = sums["true0"] / sums["p0"], sums["true0"].sum() / sums["p0"].sum()
    plain, relative = (float((ratios / each - 1).abs().max()) for each in (1.0, level))
    every = relative if found.assurance[0].is_relative else plain
    return found, {"all_claims": every, "ordinary_claims": relative}


def run(scenario: Scenario, books: int) -> list[Outcome]:
    return parallel_map(partial(audited, scenario), range(books), step=str(scenario))


def share(marks: list[bool]) -> str:
    return share_with_error(float(np.mean(marks)), len(marks))


def fair(books: int) -> None:
    print_header("Claim sizes, rows", "Coverages", "Books", "With a finding", "With a lead")
    for scenario in FAIR:
        found = [each for each, _ in run(scenario, books // (1 if scenario.coverages == 1 else 2))]
        flagged, led = [x.has_finding for x in found], [bool(x.leads) for x in found]
        print_row(scenario, scenario.coverages, len(found), share(flagged), share(led))


def bound_holds(found: list[Outcome]) -> list[str]:
    return [
        share([getattr(each.assurance[0], name) >= gaps[name] for each, gaps in found])
        for name in ("all_claims", "ordinary_claims")
    ]


def bounds(books: int) -> None:
    print_header("Claim sizes, rows", "Books", "Bound holds", "On ordinary claims")
    for scenario in BOUNDED:
        print_row(scenario, books // 2, *bound_holds(run(scenario, books // 2)))


def names_decile(item: Item) -> bool:
    return item.direction == "overpays" and DECILE in item.selection.deciles


def names_segment(item: Item) -> bool:
    levels = [level for each in item.selection.criteria for level in each.levels]
    return item.direction == "underpays" and SEGMENT in levels


def power(books: int) -> None:
    print_header("Gap", "Books", "A finding", "A finding or a lead")
    for scenario in UNFAIR:
        found = run(scenario, books // 2)
        gaps = {"A decile at 0.85": names_decile, "A fifth of the book at 1.15": names_segment}
        for name, names in gaps.items():
            named = [[x for x in each.items() if names(x)] for each, _ in found]
            sure = [any(not x.is_lead for x in each) for each in named]
            print_row(name, len(found), share(sure), share(list(map(bool, named))))
        print(f"\n{scenario}: the bound holds in", *bound_holds(found), "(all; ordinary)")


def main() -> None:
    parts = {"fair": fair, "bounds": bounds, "power": power}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--books", type=int, default=100)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    with running(threads=arguments.threads):
        for name in arguments.parts:
            parts[name](arguments.books)
    print(f"\n{time.process_time():,.0f} seconds of processor time")


if __name__ == "__main__":
    main()
