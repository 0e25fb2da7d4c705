"""How often the protected-groups study flags a fair book, and how often it finds an overcharge.

Books are drawn as in `benchmarks.error_rates`, so the premium is exactly the expected cost. Groups
hold about 70%, 22% and 8% of the rows. Everything is at Bonferroni 90% with 999 resamples.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.common import print_header, print_row, share_with_error
from benchmarks.error_rates import Scenario, draw_coverage, source_book
from fairness_core.execution import parallel_map
from fairness_core.inference.disparities import ClaimContrast, GroupPair
from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import partition_of
from fairness_core.inference.weighted_partitions import weighted_partition
from fairness_core.settings import Rule

GROUPS = ("a", "b", "c")
TAIL = tail_probability(0.9, len(GROUPS) - 1)


@dataclass(frozen=True)
class Case:
    book: Scenario
    probabilities: bool
    overcharge: float = 1.0  # group b's premium over its cost

    def __str__(self) -> str:
        return f"{self.book}, {'probabilities' if self.probabilities else 'labels'}"


FAIR = tuple(
    Case(book, probabilities)
    for book in (
        Scenario("Belgian", 20_000),
        Scenario("Belgian", 20_000, rebalance=True),
        Scenario("French", 20_000),
        Scenario("French", 20_000, rebalance=True),
    )
    for probabilities in (False, True)
)
UNFAIR = tuple(Case(Scenario("Belgian", 20_000), each, 1.5) for each in (False, True))


def _drawn(case: Case, seed: int) -> tuple[np.ndarray, ...]:
    """Each row's exposure, claims, premium and true group, and each group's weights."""
    rng = np.random.default_rng(seed)
    exposure, _, claims, premium = draw_coverage(case.book, rng)
    chances = rng.dirichlet([0.7, 0.22, 0.08], len(claims))
    group = (rng.random((len(claims), 1)) > chances.cumsum(axis=1)[:, :2]).sum(axis=1)
    premium[group == 1] *= case.overcharge
    weights = (chances if case.probabilities else np.eye(3)[group]).T
    return exposure, claims, premium, group, weights


def price_alarm(case: Case, seed: int) -> list[bool]:
    exposure, _, premium, _, weights = _drawn(case, seed)
    pairs = (GroupPair(own, weights[0], exposure, np.arange(len(premium))) for own in weights[1:])
    return [any(pair.difference(premium).figure(TAIL).side(0) for pair in pairs)]


def simulate(case: Case, seed: int) -> list[bool]:
    exposure, claims, premium, group, weights = _drawn(case, seed)
    rule, policy = Rule(confidence=0.9, resamples=999, seed=seed), np.arange(len(claims))
    rebalance = case.book.rebalance
    if case.probabilities:
        members = zip(GROUPS, weights, strict=True)
        columns = (claims, premium, exposure, policy)
        partition = weighted_partition("", members, *columns, rebalance=rebalance)
    else:
        partition = partition_of("", group, claims, premium, rebalance=rebalance)
    judged = judge([partition], rule)[0].groups
    if case.overcharge != 1:
        return [judged[1].verdict == "overpays"]
    pairs = [GroupPair(own, weights[0], exposure, policy) for own in weights[1:]]
    risks = (ClaimContrast.of(pair, claims, exposure).judge(TAIL, rule)[1] for pair in pairs)
    return [
        any(row.is_finding for row in judged),
        any(verdict in ("higher", "lower") for verdict in risks),
    ]


def print_case(case: Case, books: int, run: Callable[[Case, int], list[bool]] = simulate) -> None:
    source_book(case.book.country)
    found = np.array(parallel_map(partial(run, case), range(books), step="Simulating"))
    print_row(case, *(share_with_error(share, books) for share in found.mean(axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=100, help="simulated books for each row")
    books = parser.parse_args().books
    print_header("Fair books", "Mispricing", "Risk")
    for case in FAIR:
        print_case(case, books)
    # Prices need no resampling, so many more books cost little. Rebalancing leaves them alone.
    print_header("Fair books", "Price")
    for case in FAIR:
        if not case.book.rebalance:
            print_case(case, 20 * books, price_alarm)
    print_header("Group b pays 1.5 times its cost", "Found")
    for case in UNFAIR:
        print_case(case, books)


if __name__ == "__main__":
    main()
