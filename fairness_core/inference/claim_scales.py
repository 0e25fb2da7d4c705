"""How claim sizes grow with the premium, so that claims of unlike risks can be compared.

A unit's scale is rate^beta x exposure^gamma, taken on a grid. Any scale leaves expected values
right; a good one makes the claims alike. docs/methods.md has the method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.inference.numerics.exact_sums import grid_scale
from fairness_core.inference.numerics.sorting import sort_in_place

_RATES, _EXPOSURES = 256, 48  # four steps an octave from 2^-24, and two from 2^-4
_FEWEST_CLAIMS = 30
_LOG_GRID = 2.0**16
_CELLS_WITH_CLAIMS, _CELLS_MEDIAN = 0.8, 0.75


def _step_logs(count: int, per_octave: int, lowest: int) -> Floats:
    octave, step = np.divmod(np.arange(count), per_octave)
    return np.log(2.0 ** (octave + lowest) * (1 + (step + 0.5) / per_octave))


_LOGS = np.array(np.meshgrid(_step_logs(_RATES, 4, -24), _step_logs(_EXPOSURES, 2, -4))).reshape(
    2, -1
)


@compiled
def _add_units(
    members: np.ndarray,
    amounts: tuple[Floats, Floats, Floats],
    grid: float,
    charged: Integers,
    claimed: Integers,
    steps: np.ndarray,
) -> int:
    """Add each premium to its step, and note the units with a claim. Returns how many have one."""
    claims, premium, exposure = amounts
    count = 0
    for row in range(len(members)):
        rate = int(np.float64(premium[row] / exposure[row]).view(np.int64)) >> 50
        years = int(np.float64(exposure[row]).view(np.int64)) >> 51
        step = min(max(rate - 4 * (1023 - 24), 0), _RATES - 1)
        step += _RATES * min(max(years - 2 * (1023 - 4), 0), _EXPOSURES - 1)
        charged[np.uint16(members[row]), np.uint64(step)] += np.int64(max(premium[row], 0.0) * grid)
        claimed[np.uint64(count)], steps[np.uint64(count)] = row, step
        count += claims[row] != 0
    return count


def growth(logs: Floats, counts: np.ndarray, sums: Floats, squares: float) -> tuple[float, float]:
    """The slopes of log size on the two `logs`, within 0 to 1. One within chance of 0 is 0.

    Each column of `logs` stands for `counts` claims, whose log sizes add up to `sums`.
    """
    total, slopes = counts.sum(), np.zeros(2)
    if total < _FEWEST_CLAIMS:
        return 0.0, 0.0
    centred = logs - (logs * counts).sum(axis=1, keepdims=True) / total
    spread, joint = np.einsum("ik,jk,k", centred, centred, counts), (centred * sums).sum(axis=1)
    for kept in ([0, 1], [0], [1]):
        block = spread[np.ix_(kept, kept)]
        if np.linalg.eigvalsh(block)[0] > 1e-6 * total:
            inverse = np.linalg.inv(block)
            fitted = inverse @ joint[kept]
            noise = max(squares - sums.sum() ** 2 / total - fitted @ joint[kept], 0.0) / total
            if (fitted > 2 * np.sqrt(noise * inverse.diagonal())).all():
                slopes[kept] = np.minimum(fitted, 1.0).round(2)
                break
    return float(slopes[0]), float(slopes[1])


@dataclass(frozen=True, eq=False)
class ClaimScales:
    """A partition's claims over their scales. Arrays by group follow the partition's order.

    Where the units `are_cells`, each the sum of many policies, no single claim can be seen. The
    claims here are then the amounts by which cells exceed their premium.
    """

    slopes: tuple[float, float]  # beta and gamma
    are_cells: bool
    scaled: Floats
    owners: np.ndarray  # each claim's group
    shares: Floats  # of the premium over its scale, and so of the expected number of claims
    typical: Floats  # the root mean square scale of a claim in each group

    @cached_property
    def sizes(self) -> Floats:
        return sort_in_place(self.scaled.copy())

    @cached_property
    def largest(self) -> float:
        return float(self.scaled.max(initial=0.0))

    def total(self, group: int) -> float:
        return math.fsum(self.scaled[self.owners == group].tolist())

    def of_the_others(self, group: int) -> "ClaimScales":
        """For two groups: all but this one, and then this one."""
        own, squares = self.shares[group], self.shares * self.typical**2
        typical = math.sqrt(max(squares.sum() - squares[group], 0) / (1 - own)) if own < 1 else 1.0
        shares, sizes = np.array([1 - own, own]), np.array([typical, self.typical[group]])
        described = (self.slopes, self.are_cells, self.scaled, np.zeros(0), shares, sizes)
        return FirstGroupScales(*described, math.fsum(self.scaled.tolist()) - self.total(group))


@dataclass(frozen=True, eq=False)
class FirstGroupScales(ClaimScales):
    """A group against the rest. Its total is given, since it may own claims in part."""

    observed: float

    def total(self, group: int) -> float:
        return self.observed


class ScaleCollector:
    """Takes units in any order. `bound` is at least the sum of their premiums."""

    def __init__(self, groups: int, bound: float) -> None:
        self._grid, self._units = grid_scale(bound), 0
        self._charged = np.zeros((groups, _RATES * _EXPOSURES), np.int64)
        self._claims: list[tuple[np.ndarray, ...]] = []

    def add(self, members: np.ndarray, claims: Floats, premium: Floats, exposure: Floats) -> None:
        rows, steps = np.empty(len(members), np.int64), np.empty(len(members), np.int16)
        count = _add_units(
            members, (claims, premium, exposure), self._grid, self._charged, rows, steps
        )
        rows = rows[:count]
        self._claims.append(
            (members[rows], claims[rows], premium[rows].astype(np.float32), steps[:count].copy())
        )
        self._units += len(members)

    def scales(
        self, present: Sequence[int], *, are_cells: bool = False, by_exposure: bool = True
    ) -> ClaimScales | None:
        """For the groups that have units. None where claims are alike as they stand.

        A storm's exposure is that of the rows it hit, so events must not be scaled `by_exposure`.
        """
        owners, claims, premium, steps = map(np.concatenate, zip(*self._claims, strict=True))
        used = np.flatnonzero(self._charged.any(axis=0))
        if not len(used) or not len(claims) or not Change.SCALED_CLAIMS.applies:
            return None
        charged, priced = self._charged[:, used][list(present)] / self._grid, premium > 0
        if are_cells or len(claims) >= _CELLS_WITH_CLAIMS * self._units:
            level = math.fsum(claims.tolist()) / charged.sum()
            ratios = claims[priced] / premium[priced]
            if are_cells := bool(
                are_cells or (len(ratios) and np.median(ratios) >= _CELLS_MEDIAN * level > 0)
            ):
                claims = np.maximum(claims - level * premium.astype(float), 0.0)
        seen = priced & (claims > 0)
        # Whole numbers add up alike in any order.
        sizes = np.rint(np.log(claims[seen]) * _LOG_GRID)
        counts, sums = (np.bincount(steps[seen], x, _LOGS.shape[1])[used] for x in (None, sizes))
        squares = float(np.rint(sizes**2 / _LOG_GRID).sum()) / _LOG_GRID
        slopes = growth(
            _LOGS[:, used] * [[1], [by_exposure or are_cells]], counts, sums / _LOG_GRID, squares
        )
        if not any(slopes) and not are_cells:
            return None
        logs = slopes[0] * _LOGS[0] + slopes[1] * _LOGS[1]
        scale = np.exp(logs - (logs[used] * counts).sum() / max(counts.sum(), 1))
        expected, weighted = ((charged * scale[used] ** power).sum(axis=1) for power in (-1, 1))
        typical = np.sqrt(
            np.divide(weighted, expected, out=np.ones(len(present)), where=expected > 0)
        )
        scaled = claims / np.where(priced, scale[steps], 1.0)
        kept = scaled != 0
        places = np.searchsorted(present, owners[kept]).astype(np.int16)
        return ClaimScales(
            slopes, are_cells, scaled[kept], places, expected / expected.sum(), typical
        )


def scales_of(
    members: np.ndarray, claims: Floats, premium: Floats, exposure: Floats | None = None
) -> ClaimScales | None:
    """From arrays with a value for each independent unit."""
    present, places = np.unique(members, return_inverse=True)
    exposure = np.ones(len(claims)) if exposure is None else exposure
    columns = [
        places.astype(np.int16),
        *(np.array(each, float) for each in (claims, premium, exposure)),
    ]
    for column in columns:
        column.flags.writeable = False  # as DuckDB's are, so that numba compiles one version
    collector = ScaleCollector(len(present), len(premium) * float(np.abs(premium).max()))
    collector.add(*columns)
    return collector.scales(range(len(present)), by_exposure=False)
