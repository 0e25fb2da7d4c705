"""The monitor's false alarms over twelve quarters, and how soon it finds a 20% gap.

Each quarter draws a twelfth of a public book's rows. A row claims with a chance in proportion to
its published prediction, and its size is drawn from the book's claims, so the premium is exactly
the expected cost. The monitor follows the book, ten deciles and five segments at 95%. The fresh
test is the decile review at 95%, run on each quarter alone.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.common import print_header, print_row, share_with_error
from benchmarks.error_rates import source_book
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import partition_of
from fairness_core.settings import Rule
from fairness_core.studies.monitor.accounts import Entries
from fairness_core.studies.monitor.following import Breakdown, Course, follow

QUARTERS = tuple(f"Q{number}" for number in range(1, 13))
DECILES, SEGMENTS = tuple(map(str, range(1, 11))), tuple("ABCDE")
_STORMS, _STORM_SHARE = 8, 0.3  # in twelve quarters, and of the cost


@dataclass(frozen=True)
class Quarters:
    country: str
    variant: str = ""
    where: str = ""  # the group with a gap: overall, a decile or a segment
    ratio: float = 1.0  # its claims over its premium
    start: int = 0  # the quarter in which the gap opens, from 0


FAIR = (
    Quarters("Belgian"),
    Quarters("French"),
    Quarters("Belgian", "each decile's own sizes"),
    Quarters("French", "each decile's own sizes"),
    Quarters("Belgian", "storms, by event"),
    Quarters("Belgian", "storms, event not given"),
)
UNFAIR = tuple(
    Quarters(country, "", where, ratio, start)
    for country, where, start in (
        *(("Belgian", "overall", 0), ("Belgian", "overall", 6), ("Belgian", "A", 0)),
        *(("Belgian", "10", 0), ("French", "overall", 0)),
    )
    for ratio in (1.2, 0.8)
)


def _with_storms(entries: Entries, variant: str, rng: np.random.Generator) -> Entries:
    """Each storm hits rows of one quarter that had no other claim."""
    claims, unit = entries.claims.copy(), entries.unit.copy()
    load, size = _STORM_SHARE / (1 - _STORM_SHARE), 2000.0
    usual_hits = load * entries.premium.sum() / _STORMS / size
    for _ in range(rng.poisson(_STORMS)):
        open_to = np.flatnonzero((entries.period == rng.integers(12)) & (claims == 0))
        weights = entries.premium[open_to] / entries.premium[open_to].sum()
        hit = rng.choice(open_to, rng.poisson(usual_hits * rng.gamma(2, 0.5)), p=weights)
        np.add.at(claims, hit, rng.gamma(2, size / 2, len(hit)))
        if "by event" in variant and len(hit):
            unit[hit] = unit[hit[0]]
    return Entries(unit, entries.period, claims, entries.premium * (1 + load), 12)


def draw(case: Quarters, seed: int) -> tuple[Entries, np.ndarray, np.ndarray]:
    """The rows in the order of their units, and each one's decile and segment."""
    rng = np.random.default_rng(seed)
    _, chance, observed, deciles = source_book(case.country)
    rows = rng.integers(len(chance), size=len(chance))
    chance, decile, segment = chance[rows], deciles[rows], rng.integers(5, size=len(rows))
    quarter, hit = np.arange(len(rows)) * 12 // len(rows), rng.random(len(rows)) < chance
    claims, premium, claimed = np.zeros(len(rows)), np.zeros(len(rows)), np.flatnonzero(observed)
    for member in range(10):
        own = deciles[claimed] == member if "own sizes" in case.variant else slice(None)
        sizes, inside = observed[claimed[own]], decile == member
        claims[inside & hit] = rng.choice(sizes, np.count_nonzero(inside & hit))
        premium[inside] = chance[inside] * sizes.mean()
    faulty = {"A": segment == 0, "10": decile == 9}.get(case.where, True)
    premium[faulty & (quarter >= case.start)] /= case.ratio
    entries = Entries(np.arange(len(rows)), quarter, claims, premium, 12)
    if "storms" in case.variant:
        entries = _with_storms(entries, case.variant, rng)
    order = np.argsort(entries.unit, kind="stable")
    return entries.take(order), decile[order], segment[order]


def monitored(case: Quarters, entries: Entries, decile: np.ndarray, segment: np.ndarray) -> Course:
    breakdowns = [
        Breakdown("book", ("overall",), np.zeros_like(segment), entries),
        Breakdown("decile", DECILES, decile, entries),
        Breakdown("segment", SEGMENTS, segment, entries),
    ]
    has_events = "by event" in case.variant
    return follow(breakdowns, np.ones(len(decile)), QUARTERS, 0.95, has_events=has_events)


def fresh_tests_flag(entries: Entries, decile: np.ndarray, seed: int) -> bool:
    for quarter in range(12):
        own = entries.period == quarter
        split = partition_of("", decile[own], entries.claims[own], entries.premium[own])
        (judged,) = judge([split], Rule(seed=seed), scope="everything")
        if any(row.is_finding for row in judged.rows):
            return True
    return False


def false_alarms(runs: int, fresh_runs: int) -> None:
    print_header("Fair book", "Monitor", "A fresh test each quarter", "Bands that hold 1")
    for case in FAIR:
        alarmed, flagged, held = [], [], []
        for seed in range(runs if not case.variant else runs // 2):
            entries, decile, segment = draw(case, seed)
            course = monitored(case, entries, decile, segment)
            alarmed.append(bool(course.alarms))
            held += [each.band[0] <= 1 <= each.band[1] for each in course.tracks[0].periods]
            if seed < fresh_runs and not case.variant:
                flagged.append(fresh_tests_flag(entries, decile, seed))
        shares = [share_with_error(np.mean(x), len(x)) if x else "" for x in (alarmed, flagged)]
        name = ", ".join(filter(None, (case.country, case.variant)))
        print_row(name, *shares, f"{np.mean(held):.0%}")


def delays(runs: int) -> None:
    print_header("Book", "Group", "A/E", "From quarter", "Found by quarter 12", "Median quarters")
    for case in UNFAIR:
        side, taken = "underpays" if case.ratio > 1 else "overpays", []
        for seed in range(runs):
            alarms = monitored(case, *draw(case, seed)).alarms
            found = [each for each in alarms if (each.label, each.verdict) == (case.where, side)]
            taken.append(QUARTERS.index(found[0].period) + 1 - case.start if found else np.inf)
        median = sorted(taken)[runs // 2]
        words = f"{median:g}" if np.isfinite(median) else f"over {12 - case.start}"
        share = f"{np.isfinite(taken).mean():.0%}"
        print_row(case.country, case.where, case.ratio, case.start + 1, share, words)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="fair books; variants get half")
    parser.add_argument("--fresh-runs", type=int, default=100)
    parser.add_argument("--gap-runs", type=int, default=31)
    arguments = parser.parse_args()
    false_alarms(arguments.runs, arguments.fresh_runs)
    delays(arguments.gap_runs)


if __name__ == "__main__":
    main()
