"""The far-tail method against the exact kernel: `python -m benchmarks.far_tail`."""

import time
from fractions import Fraction

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row, public_book
from fairness_core.execution import running
from fairness_core.inference.bootstrap.resampling import replicates_of
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.bootstrap.split_samples import SplitSample
from fairness_core.inference.estimates import estimate_total
from fairness_core.inference.far_estimates import far_estimate
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.settings import Rule

EXACT, SEEDS, TAIL = 199_999, 20, Fraction(1, 10_000)
TAILS = (TAIL, Fraction(1, 1000))


def groups() -> dict[str, Floats]:
    belgium = pd.read_parquet(public_book("belgium_motor"))
    residuals = belgium["amount"] - belgium["premium_tariff"]
    france = pd.read_parquet(public_book("france_motor_policies")).query("DrivAge <= 23")
    claims = pd.read_parquet(public_book("france_motor_claims")).groupby("IDpol")["ClaimAmount"]
    paid = france["IDpol"].map(claims.sum()).fillna(0)
    found = {
        "Belgian bm 0": residuals[belgium["bm"] == 0],
        "Belgian bm 11": residuals[belgium["bm"] == 11],
        "Belgian bm 14": residuals[belgium["bm"] == 14],
        "Belgian bm 11, claim counts": (belgium["nclaims"] - 0.2)[belgium["bm"] == 11],
        "French drivers up to 23": paid - france["PredictedRate"] * france["Exposure"],
    }
    return {name: values.to_numpy(float, copy=True) for name, values in found.items()}


def compare(name: str, values: Floats) -> None:
    start = time.process_time()
    sample = Sample(values.copy())
    exact = estimate_total(sample, replicates_of(sample, EXACT, 0)).t_replicates
    middle = time.process_time()
    far = [far_estimate(SplitSample(values), TAIL, Rule(seed=seed)) for seed in range(SEEDS)]
    ratio = (middle - start) / (time.process_time() - middle) * SEEDS
    ranks = [int((EXACT + 1) * tail) for tail in TAILS]
    wanted = sorted([*(exact[rank - 1] for rank in ranks), *(exact[-rank] for rank in ranks)])
    found = np.sort([[t for tail in TAILS for t in each.t_limits(tail)] for each in far])
    print_row(
        f"{name}, {len(values):,} rows",
        ", ".join(f"{t:.2f}" for t in wanted),
        ", ".join(f"{t:.2f}" for t in found.mean(axis=0)),
        f"{np.max(found.std(axis=0) / np.abs(found.mean(axis=0))):.1%}",
        f"{ratio:,.0f}",
    )


def main() -> None:
    far_estimate(SplitSample(np.arange(2000.0)), TAIL, Rule())  # compiling is no part of the time
    replicates_of(Sample(np.arange(2000.0)), 10, 0)
    levels = "Exact t* at 0.0001, 0.001, 0.999, 0.9999"
    print_header("Group", levels, "Far-tail", "Its sd over seeds", "Time, exact ÷ far-tail")
    with running(threads=1):
        for name, values in groups().items():
            compare(name, values)


if __name__ == "__main__":
    main()
