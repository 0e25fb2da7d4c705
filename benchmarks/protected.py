"""The protected-groups study against books with a known truth.

Books are drawn as in `benchmarks.error_rates`, so the premium is exactly the expected cost unless
a row says otherwise. Everything is at 90%, with 999 resamples.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks import protected_gaps, protected_search
from benchmarks.common import print_header, print_row, share_with_error
from benchmarks.error_rates import Scenario, draw_coverage, source_book
from fairness_core.execution import parallel_map
from fairness_core.inference.disparities import ClaimContrast, GroupPair
from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import partition_of
from fairness_core.inference.weighted_partitions import weighted_partition
from fairness_core.settings import Rule

GROUPS = ("a", "b", "c")  # about 70%, 22% and 8% of the rows
BANDS = 5
TAIL = tail_probability(0.9, len(GROUPS) - 1)


@dataclass(frozen=True)
class Case:
    book: Scenario
    probabilities: bool
    overcharge: float = 1.0  # group b's premium over its cost

    def __str__(self) -> str:
        return f"{self.book}, {'probabilities' if self.probabilities else 'labels'}"


FAIR = (
    Case(Scenario("Belgian", 8_000), False),
    Case(Scenario("Belgian", 8_000, rebalance=True), True),
    Case(Scenario("French", 12_000, rebalance=True), False),
    Case(Scenario("French", 12_000), True),
)
UNFAIR = tuple(Case(Scenario("Belgian", 20_000), each, 1.5) for each in (False, True))


def simulate(case: Case, seed: int) -> list[bool]:
    """Whether price, risk, mispricing and the price bands each raise an alarm."""
    rng = np.random.default_rng(seed)
    exposure, decile, claims, premium = draw_coverage(case.book, rng)
    chances = rng.dirichlet([0.7, 0.22, 0.08], len(claims))
    group = (rng.random((len(claims), 1)) > chances.cumsum(axis=1)[:, :2]).sum(axis=1)
    premium[group == 1] *= case.overcharge
    weights = (chances if case.probabilities else np.eye(3)[group]).T
    rule, policy = Rule(confidence=0.9, resamples=999, seed=seed), np.arange(len(claims))

    def verdicts(bands: int) -> list[str]:
        band, rebalance = decile * bands // 10, case.book.rebalance
        if case.probabilities:
            cells = (("", own * (band == each)) for own in weights for each in range(bands))
            columns = (claims, premium, exposure, policy)
            split = weighted_partition("", cells, *columns, rebalance=rebalance)
        else:
            split = partition_of("", group * bands + band, claims, premium, rebalance=rebalance)
        return [row.verdict for row in judge([split], rule)[0].groups]

    if case.overcharge != 1:
        return [verdicts(1)[1] == "overpays"]
    pairs = [GroupPair(own, weights[0], exposure, policy) for own in weights[1:]]
    risks = (ClaimContrast.of(pair, claims, exposure).judge(TAIL, rule)[1] for pair in pairs)
    return [
        any(pair.difference(premium).figure(TAIL).side(0) for pair in pairs),
        any(verdict in ("higher", "lower") for verdict in risks),
        *(bool({"overpays", "underpays"} & {*verdicts(bands)}) for bands in (1, BANDS)),
    ]


def print_case(case: Case, books: int) -> None:
    source_book(case.book.country)
    found = np.array(parallel_map(partial(simulate, case), range(books), step="Simulating"))
    print_row(case, *(share_with_error(share, books) for share in found.mean(axis=0)))


def false_alarms(books: int) -> None:
    print_header("Fair books", "Price", "Risk", "Mispricing", "Price bands")
    for case in FAIR:
        print_case(case, books)
    print_header("Group b pays 1.5 times its cost", "Found")
    for case in UNFAIR:
        print_case(case, max(books // 5, 1))


PARTS: dict[str, tuple[Callable[[int], None], int]] = {
    "alarms": (false_alarms, 500),
    "undiluted": (protected_gaps.print_tables, 500),
    "search": (protected_search.print_table, 500),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="otherwise all")
    parser.add_argument("--books", type=int, help="simulated books for each row")
    chosen = parser.parse_args()
    for run, books in [PARTS[chosen.part]] if chosen.part else PARTS.values():
        run(chosen.books or books)


if __name__ == "__main__":
    main()
