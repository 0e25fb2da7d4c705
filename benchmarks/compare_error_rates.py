"""False alarms and power of the tests between models, on books whose truth is known.

Each cell is the share of books where a test at 5% rejects, then the share where it rejects and
the user sees no warning about large claims.
"""

import argparse

import numpy as np
from scipy.optimize import brentq

from fairness_core.inference.comparison.curve_tests import auto_calibration, expectation_dependence
from fairness_core.inference.comparison.paired import ordered_gini, paired_tests
from fairness_core.inference.comparison.rows import Rows, ordered_rows
from fairness_core.settings import Rule
from fairness_core.studies.compare.analysis import claim_profile
from fairness_core.studies.pool.analysis import profit_curve
from fairness_core.studies.pool.options import PoolOptions

# The sd of a claim's logarithm. Every kind of claim has a mean of 1.
CLAIMS = {"counts": 0.0, "lognormal 1.5": 1.5, "lognormal 2.2": 2.2}
RULE = Rule(resamples=399)
TRUE, NOISY, RIVAL, HIGH, LOW, STEEP, TIED, TIED_RIVAL = range(8)


def _equally_wrong(factor: float, power: float) -> float:
    """The factor below 1 whose expected deviance is that of a factor above 1."""

    def loss(k: float) -> float:
        if power == 1:
            return k - np.log(k)
        return k ** (2 - power) / (2 - power) - k ** (1 - power) / (1 - power)

    return brentq(lambda k: loss(k) - loss(factor), 0.01, 1)


def draw_book(size: int, spread: float, power: float, seed: int) -> Rows:
    rng = np.random.default_rng(seed)
    exposure = rng.choice([0.25, 0.5, 1.0], size, p=[0.1, 0.2, 0.7])
    rate = 0.1 * rng.lognormal(0, 0.5, size)
    owners = np.repeat(np.arange(size), rng.poisson(rate * exposure))
    claims = np.bincount(owners, rng.lognormal(-(spread**2) / 2, spread, len(owners)), size)
    noisy = rate * rng.lognormal(-0.08, 0.4, (2, size))
    tied = 2 ** np.round(np.log2(noisy))
    levels = (1.2 * rate, _equally_wrong(1.2, power) * rate)
    rates = [rate, *noisy, *levels, 0.1 * (rate / 0.1) ** 1.4, *tied]
    return ordered_rows(claims, exposure, [each * exposure for each in rates])


def rejections(rows: Rows, power: float) -> dict[str, bool]:
    rankings = {m: rows.ranking(m) for m in (TRUE, NOISY, RIVAL, STEEP, TIED, TIED_RIVAL)}
    draws = {"resamples": RULE.resamples, "seed": 0}

    def paired(first: int, second: int) -> bool:
        return RULE.rejects(paired_tests(rows, first, second, [power], RULE, 1)[0].p)

    def dependence(first: int, second: int) -> bool:
        return RULE.rejects(
            expectation_dependence(rows, rankings[first], rankings[second], **draws)[0].p
        )

    def calibration(model: int) -> bool:
        return RULE.rejects(auto_calibration(rows, model, rankings[model], **draws).p)

    def gini(base: int, challenger: int) -> bool:
        found = ordered_gini(rows, base, challenger)
        return abs(found.gini) > 1.96 * found.se

    two = Rows(rows.claims, rows.exposure, tuple(rows.premiums[i] for i in (NOISY, TRUE, NOISY)))
    ceded = profit_curve(two, RULE, PoolOptions(), ceding=True, points=1).chosen
    return {
        "False alarm: paired, equally noisy": paired(NOISY, RIVAL),
        "False alarm: paired, one high and one low": paired(HIGH, LOW),
        "False alarm: dependence": dependence(NOISY, RIVAL),
        "False alarm: dependence, tied rates": dependence(TIED, TIED_RIVAL),
        "False alarm: auto-calibration": calibration(TRUE),
        "False alarm: ordered Gini beyond 1.96 se": gini(TRUE, NOISY),
        "False alarm: pool interval misses": not (
            ceded.interval.low <= ceded.projected <= ceded.interval.high
        ),
        "Power: paired": paired(NOISY, TRUE),
        "Power: dependence": dependence(NOISY, TRUE),
        "Power: auto-calibration": calibration(STEEP),
        "Power: ordered Gini": gini(NOISY, TRUE),
        "Power: pool profit": ceded.interval.low > 0,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=300)
    parser.add_argument("--rows", type=int, default=10_000)
    arguments = parser.parse_args()
    for kind, spread in CLAIMS.items():
        power, outcomes, warned = 1.5 if spread else 1.0, [], []
        for seed in range(arguments.books):
            rows = draw_book(arguments.rows, spread, power, seed)
            outcomes.append(rejections(rows, power))
            warned.append(claim_profile(rows).dominated)
        print(f"{kind}: {np.mean(warned):.0%} of {arguments.books} books get the warning")
        for test in outcomes[0]:
            rejected = np.array([outcome[test] for outcome in outcomes])
            unwarned = rejected & ~np.array(warned)
            print(f"  {test:44}{rejected.mean():7.1%}{unwarned.mean():7.1%}", flush=True)


if __name__ == "__main__":
    main()
