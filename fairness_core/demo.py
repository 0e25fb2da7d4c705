"""Generates the synthetic demo book. `python -m fairness_core.demo FOLDER` writes its files.

No row describes a real person. Each coverage has three columns: its claims, a `sound premium`
that is its true expected cost, and a `premium` with the faults in PLANTED_FAULTS.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.locations import DATA

BOOK_FILE = "synthetic_demo_book.parquet"
SAMPLE_FILE = "synthetic_sample_upload.csv"
ROWS = 150_000
_SAMPLE_ROWS = 20_000  # enough claims for the fault in Collision to show
_SAMPLE_COLUMNS = ("policy_id", "exposure", "driver_age", "gender", "area", "vehicle_age")
SEGMENT_COVERAGE = "Property damage"  # its fault shows in segments and rankings, not in deciles
PLANTED_FAULTS = (
    "Collision: the dearest tenth of the book is charged 1.35 times its cost.",
    "Glass: the cheapest fifth is charged 0.65 times its cost.",
    "Property damage: city drivers under 30 are charged 0.6 times their cost.",
)


@dataclass(frozen=True)
class _Peril:
    frequency: float  # claims a year, for the average policy
    mean_size: float
    spread: float  # sd of a claim's logarithm
    youth: float  # the rest are effects on the logarithm of the frequency
    city: float
    power: float
    vehicle_age: float
    bonus: float


_PERILS = {
    "Bodily injury": _Peril(0.018, 7000, 1.55, 0.8, 0.25, 0.2, 0.01, -0.05),
    "Property damage": _Peril(0.07, 1700, 1.0, 0.7, 0.4, 0.15, 0.0, -0.06),
    "Collision": _Peril(0.09, 2300, 0.9, 0.6, 0.2, 0.3, -0.04, -0.04),
    "Theft": _Peril(0.015, 3600, 1.1, 0.1, 0.8, 0.35, -0.06, 0.0),
    "Glass": _Peril(0.11, 380, 0.55, 0.0, -0.1, 0.2, -0.03, -0.02),
}
COVERAGES = tuple(_PERILS)
FAULTY_PREMIUMS = tuple(f"{coverage} premium" for coverage in COVERAGES)
SOUND_PREMIUMS = tuple(f"{coverage} sound premium" for coverage in COVERAGES)


def _policies(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    age = np.clip(18 + rng.gamma(3.2, 8.5, rows), 18, 90).astype(np.int64)
    male = rng.random(rows) < 0.54
    regions = ["North", "East", "South", "West", "Central"]
    return pd.DataFrame(
        {
            "policy_id": np.arange(1, rows + 1),
            "year": rng.integers(2022, 2026, rows),
            "exposure": np.where(rng.random(rows) < 0.7, 1, rng.integers(1, 12, rows) / 12).round(
                3
            ),
            "driver_age": age,
            "gender": np.where(male, "male", "female"),
            "area": rng.choice(["city", "suburb", "rural"], rows, p=[0.36, 0.38, 0.26]),
            "region": rng.choice(regions, rows, p=[0.17, 0.21, 0.26, 0.2, 0.16]),
            "vehicle_age": np.minimum(rng.poisson(rng.gamma(3, 2.2, rows)), 25),
            "vehicle_power": 5 * np.rint(rng.lognormal(2.75 + 0.2 * male, 0.3)).astype(np.int64),
            "claim_free_years": np.minimum(rng.binomial(age - 18, 0.35), 15),
            "use": rng.choice(["private", "commute", "business"], rows, p=[0.5, 0.41, 0.09]),
        }
    )


def _frequency(book: pd.DataFrame, peril: _Peril) -> Floats:
    relativity = np.exp(
        peril.youth * np.exp((18 - book["driver_age"]) / 9)
        + peril.city * book["area"].map({"city": 1.0, "suburb": 0.4, "rural": 0.0})
        + peril.power * np.log2(book["vehicle_power"] / 85)
        + peril.vehicle_age * book["vehicle_age"]
        + peril.bonus * book["claim_free_years"]
        + 0.2 * (book["use"] == "business")
    )
    return np.asarray(peril.frequency * relativity / relativity.mean())


def _claims(expected_count: Floats, peril: _Peril, rng: np.random.Generator) -> Floats:
    owners = np.repeat(np.arange(len(expected_count)), rng.poisson(expected_count))
    # One claim in a hundred is a net recovery; the rest are scaled to keep the mean.
    signs = np.where(rng.random(len(owners)) < 0.01, -0.1, 1.0) / (0.99 - 0.01 * 0.1)
    sizes = peril.mean_size * rng.lognormal(-(peril.spread**2) / 2, peril.spread, len(owners))
    return np.bincount(owners, signs * sizes, len(expected_count)).astype(np.float64)


def _fault(coverage: str, book: pd.DataFrame, rate: Floats) -> Floats:
    if coverage == "Collision":
        return np.where(rate >= np.quantile(rate, 0.9), 1.35, 1.0)
    if coverage == "Glass":
        return np.where(rate <= np.quantile(rate, 0.2), 0.65, 1.0)
    if coverage == "Property damage":
        return np.where((book["driver_age"] < 30) & (book["area"] == "city"), 0.6, 1.0)
    return np.ones(len(book))


def generate_book(rows: int = ROWS, seed: int = 3) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    book = _policies(rows, rng)
    exposure = book["exposure"].to_numpy()
    for coverage, peril in _PERILS.items():
        frequency = _frequency(book, peril)
        rate = frequency * peril.mean_size
        book[coverage] = _claims(frequency * exposure, peril, rng).round(2)
        book[f"{coverage} premium"] = (rate * _fault(coverage, book, rate) * exposure).round(2)
        book[f"{coverage} sound premium"] = (rate * exposure).round(2)
    return book


def sample_book() -> pd.DataFrame:
    """A synthetic book of 20,000 motor policies to try things on.

    `premium` overcharges the dearest tenth by 35%, and `true_cost` is exactly right.
    """
    amounts = {
        "Collision": "claims",
        "Collision premium": "premium",
        "Collision sound premium": "true_cost",
    }
    book = pd.read_parquet(DATA / BOOK_FILE, columns=[*_SAMPLE_COLUMNS, *amounts])
    return book.head(_SAMPLE_ROWS).rename(columns=amounts)


def write_files(folder: Path) -> None:
    book = generate_book()
    book.to_parquet(folder / BOOK_FILE, index=False, compression="zstd", compression_level=19)
    amounts = {"Collision": "claims", "Collision premium": "premium"}
    sample = book.head(_SAMPLE_ROWS)[[*_SAMPLE_COLUMNS, *amounts]].rename(columns=amounts)
    sample.to_csv(folder / SAMPLE_FILE, index=False, lineterminator="\n")


if __name__ == "__main__":
    write_files(Path(sys.argv[1]))
