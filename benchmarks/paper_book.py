"""A synthetic book of the shape that Meng (2002) reports: mostly zeros, and very heavy tails."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 1_854_670
# The chance of a claim, its mean size and the sd of its logarithm.
_PERILS = (
    (0.008, 25_000, 1.7),
    (0.05, 2_000, 1.1),
    (0.001, 9_000, 2.0),
    (0.06, 2_800, 1.0),
    (0.06, 900, 1.3),
)
_CHUNK = 2_000_000


@dataclass(frozen=True)
class Shape:
    """The premium is `level` times the cost, with each risk's relativity to the power `spread`."""

    level: float = 1.0
    spread: float = 1.0
    has_id: bool = False
    has_factors: bool = False  # eight, and drivers under 25 claim 30% more than they are priced for


FAIR = Shape()
TOO_HIGH = Shape(level=1.25)
TOO_WIDE = Shape(spread=1.3)
WITH_ID = Shape(spread=1.3, has_id=True)
WITH_FACTORS = Shape(spread=1.3, has_factors=True)


def columns(coverages: int) -> dict[str, list[str]]:
    """The keywords that name the book's columns."""
    return {
        "claim": [f"claims_{place}" for place in range(coverages)],
        "prediction": [f"premium_{place}" for place in range(coverages)],
    }


def _factors(rows: int, rng: np.random.Generator) -> dict[str, object]:
    def labels(prefix: str, count: int) -> pa.Array:
        names = pa.array([f"{prefix} {place + 1}" for place in range(count)])
        return names.take(rng.integers(count, size=rows))

    return {
        "age": rng.integers(18, 85, rows, np.int16),
        "vehicle_age": np.minimum(rng.geometric(0.15, rows), 25).astype(np.int16),
        "value": rng.lognormal(9.8, 0.6, rows).round(-1),
        "bonus": np.minimum(rng.geometric(0.2, rows), 20).astype(np.int16),
        "region": labels("Region", 20),
        "brand": labels("Brand", 12),
        "use": labels("Use", 3),
        "channel": labels("Channel", 4),
    }


def _chunk(rows: range, coverages: int, rng: np.random.Generator, shape: Shape) -> pa.Table:
    data = _factors(len(rows), rng) if shape.has_factors else {}
    if shape.has_id:
        data["policy"] = np.char.add("POL-", (np.array(rows) * 7919 % 99_999_989).astype(str))
    missed = np.where(data["age"] < 25, 1.3, 1.0) if shape.has_factors else 1.0
    for place, (frequency, mean, spread) in enumerate(_PERILS[:coverages]):
        risk = rng.lognormal(-0.15, 0.55, len(rows))
        hit = np.flatnonzero(rng.random(len(rows)) < frequency * risk * missed)
        claims = np.zeros(len(rows))
        signs = np.where(rng.random(len(hit)) < 0.002, -0.1, 1)
        claims[hit] = signs * mean * rng.lognormal(-(spread**2) / 2, spread, len(hit))
        data[f"claims_{place}"] = claims.round(2)
        data[f"premium_{place}"] = shape.level * frequency * risk**shape.spread * mean
    return pa.table(data)


def write_book(path: Path, rows: int = ROWS, coverages: int = 5, shape: Shape = FAIR) -> Path:
    rng = np.random.default_rng(0)
    with pq.ParquetWriter(path, _chunk(range(1), coverages, rng, shape).schema) as writer:
        for start in range(0, rows, _CHUNK):
            chunk = _chunk(range(start, min(start + _CHUNK, rows)), coverages, rng, shape)
            writer.write_table(chunk, row_group_size=250_000)
    return path
