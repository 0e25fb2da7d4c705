"""Draws claims for a real book's rows, so that each row's expected cost is exactly its premium."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from fairness_core.inference.numerics.compiled import Floats, Integers


@dataclass(frozen=True, eq=False)
class BookRows:
    """`unit` numbers the independent units from 0, and never falls from one row to the next."""

    members: np.ndarray
    unit: Integers
    period: Integers
    exposure: Floats
    premium: Floats


class FairBooks(Protocol):
    def draw(self, rng: np.random.Generator) -> tuple[Floats, Integers]:
        """Each row's claims, and its independent unit."""


@dataclass(frozen=True, eq=False)
class Bunches:
    """Real claims, over their scales, in the bunches that they came in: a policy's, or a storm's.
    Bunch i has the `amounts` from `edges[i]` up to `edges[i + 1]`."""

    amounts: Floats
    edges: Integers

    @classmethod
    def of(cls, amounts: Floats, owners: Integers) -> "Bunches":
        """The `owners` never fall."""
        amounts, owners = amounts[amounts != 0], owners[amounts != 0]
        return cls(amounts, np.append(np.flatnonzero(np.diff(owners, prepend=-1)), len(owners)))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def total(self) -> float:
        return float(self.amounts.sum())

    def scatter(self, rng: np.random.Generator, count: int) -> tuple[Integers, Floats, Floats]:
        """Draws bunches. For each of their claims: its draw, its amount, and a place from 0 to 1.
        Every place is uniform, and those of one bunch are evenly spread."""
        chosen = rng.integers(len(self), size=count)
        lengths = np.diff(self.edges)[chosen]
        draw = np.repeat(np.arange(count), lengths)
        step = np.arange(len(draw)) - (lengths.cumsum() - lengths)[draw]
        places = (rng.random(count)[draw] + step / lengths[draw]) % 1
        return draw, self.amounts[self.edges[chosen][draw] + step], places


@dataclass(frozen=True, eq=False)
class PolicyBooks:
    """A unit draws whole bunches from its pool, and shares each among its rows by their weight,
    which is premium over scale. `storms` fall on the whole book, and each is a unit of its own."""

    rows: BookRows
    scale: Floats
    pools: tuple[Bunches, ...]
    pool_of: np.ndarray  # for each unit
    storms: Bunches
    storm_share: float  # of the expected cost

    @cached_property
    def _weights(self) -> Floats:
        return self.rows.premium / self.scale

    @cached_property
    def _by_group(self) -> Integers:
        return np.argsort(self.rows.members, kind="stable")

    def _add_ordinary(self, rng: np.random.Generator, claims: Floats) -> None:
        ends = np.append(0.0, self._weights.cumsum())
        bounds = np.append(np.flatnonzero(np.diff(self.rows.unit, prepend=-1)), len(claims))
        starts, widths = ends[bounds[:-1]], np.diff(ends[bounds])
        for place, pool in enumerate(self.pools):
            units = np.flatnonzero(self.pool_of == place)
            expected = (1 - self.storm_share) * widths[units] * len(pool) / pool.total
            # A unit has at most one bunch, unless its premium is more than the mean one.
            owners = np.repeat(units, (expected + rng.random(len(units))).astype(np.int64))
            draw, amounts, places = pool.scatter(rng, len(owners))
            owners = owners[draw]
            hit = np.searchsorted(ends, starts[owners] + places * widths[owners], "right") - 1
            np.add.at(claims, np.clip(hit, bounds[owners], bounds[owners + 1] - 1), amounts)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Integers]:
        claims, unit = np.zeros(len(self.scale)), self.rows.unit
        self._add_ordinary(rng, claims)
        if self.storm_share:
            ends = self._weights[self._by_group].cumsum()
            count = rng.poisson(self.storm_share * ends[-1] * len(self.storms) / self.storms.total)
            draw, amounts, places = self.storms.scatter(rng, int(count))
            hit, unit = self._by_group[np.searchsorted(ends, places * ends[-1])], unit.copy()
            np.add.at(claims, hit, amounts)
            unit[hit] = self.rows.unit[-1] + 1 + draw
        return claims * self.scale, unit


@dataclass(frozen=True, eq=False)
class CellBooks:
    """A tariff cell sums many claims, none of which can be seen. Its total is drawn from a gamma
    law whose variance is `dispersion` times its premium."""

    rows: BookRows
    dispersion: float

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Integers]:
        return rng.gamma(self.rows.premium / self.dispersion, self.dispersion), self.rows.unit


@dataclass(frozen=True, eq=False)
class RowBooks:
    """As version 1 of the methods drew them: row by row, from each group's unscaled `sizes`."""

    rows: BookRows
    sizes: tuple[Floats, ...]

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Integers]:
        premium, claims = self.rows.premium, np.zeros(len(self.rows.premium))
        for group, sizes in enumerate(self.sizes):
            rows = np.flatnonzero(self.rows.members == group)
            counts = (premium[rows] / sizes.mean() + rng.random(len(rows))).astype(np.int64)
            owners = np.repeat(rows, counts)
            np.add.at(claims, owners, rng.choice(sizes, len(owners)))
        return claims, np.arange(len(claims))
