"""A synthetic book of the shape that Meng (2002) reports: mostly zeros, and very heavy tails."""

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


def columns(coverages: int) -> dict[str, list[str]]:
    """The keywords that name the book's columns."""
    return {
        "claim": [f"claims_{place}" for place in range(coverages)],
        "prediction": [f"premium_{place}" for place in range(coverages)],
    }


def _chunk(rows: int, coverages: int, rng: np.random.Generator) -> pa.Table:
    data = {}
    for place, (frequency, mean, spread) in enumerate(_PERILS[:coverages]):
        chance = frequency * rng.lognormal(-0.15, 0.55, rows)
        hit = np.flatnonzero(rng.random(rows) < chance)
        claims = np.zeros(rows)
        signs = np.where(rng.random(len(hit)) < 0.002, -0.1, 1)
        claims[hit] = signs * mean * rng.lognormal(-(spread**2) / 2, spread, len(hit))
        data[f"claims_{place}"] = claims.round(2)
        data[f"premium_{place}"] = chance * mean
    return pa.table(data)


def write_book(path: Path, rows: int = ROWS, coverages: int = 5) -> Path:
    rng = np.random.default_rng(0)
    with pq.ParquetWriter(path, _chunk(1, coverages, rng).schema) as writer:
        for start in range(0, rows, _CHUNK):
            chunk = _chunk(min(_CHUNK, rows - start), coverages, rng)
            writer.write_table(chunk, row_group_size=250_000)
    return path
