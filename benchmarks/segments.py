"""All nine factors of the French motor book, against fairlearn's three resamples of one factor.

python -m benchmarks.segments
"""

import sys
import time
from collections.abc import Callable

import pandas as pd
from fairlearn.metrics import MetricFrame

from benchmarks.common import public_book
from fairness_core import segments

FACTORS = (
    "Area",
    "VehPower",
    "VehAge",
    "DrivAge",
    "BonusMalus",
    "VehBrand",
    "VehGas",
    "Density",
    "Region",
)


def french_book() -> pd.DataFrame:
    book = pd.read_parquet(public_book("france_motor_policies"))
    claims = pd.read_parquet(public_book("france_motor_claims"))
    paid = book["IDpol"].map(claims.groupby("IDpol")["ClaimAmount"].sum()).fillna(0.0)
    return book.assign(claims=paid, premium=book["PredictedRate"] * book["Exposure"])


def ours(book: pd.DataFrame) -> None:
    segments(book, claim="claims", prediction="premium", exposure="Exposure", by=FACTORS)


def fairlearn(book: pd.DataFrame) -> None:
    MetricFrame(
        metrics=lambda claims, premium: claims.sum() / premium.sum(),
        y_true=book["claims"],
        y_pred=book["premium"],
        sensitive_features=book["Region"],
        n_boot=3,
        ci_quantiles=[0.025, 0.975],
        random_state=0,
    )


def timed(run: Callable[[pd.DataFrame], None], book: pd.DataFrame) -> float:
    run(book.head(20_000))  # imports and compilation
    wall, cpu = time.perf_counter(), time.process_time()
    run(book)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{run.__name__}: {wall:.1f} s, {cpu:.1f} s of CPU")
    return wall


def main() -> int:
    book = french_book()
    ratio = timed(ours, book) / timed(fairlearn, book)
    print(f"Ours takes {ratio:.2f} of fairlearn's time; the target is under 1.")
    return int(ratio >= 1)


if __name__ == "__main__":
    sys.exit(main())
