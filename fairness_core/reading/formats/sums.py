"""Finds the rows that add up other rows, by arithmetic alone. A blank is NaN.

A total stands at one end of its block, as in a spreadsheet, or anywhere with a label in the place
of a key, as from SQL's ROLLUP. Either way every row must be accounted for: in a long table, some
row always happens to equal the sum of a few others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairness_core.inference.numerics.compiled import Floats

Places = NDArray[np.intp]
Flags = NDArray[np.bool_]

_MOST_DEAD_ENDS = 30
_MOST_WIDER = 500
_DEEPEST = 6


@dataclass(frozen=True)
class Sums:
    """Rows that may be totals. For each: the sums of the rows that it covers, and their count."""

    places: Places
    sums: Floats
    counts: Floats


class Amounts:
    """A table's numbers, a row for each of its rows."""

    def __init__(self, values: Floats) -> None:
        self.values, self.filled = values, np.nan_to_num(values)
        self.largest, head = abs(self.filled).max(axis=0), self.filled[:1000]
        self.unit = np.zeros(values.shape[1])  # of the last digit written
        for unit in (1e-4, 1e-3, 1e-2, 1e-1, 1.0):
            self.unit[(abs(head / unit - np.round(head / unit)) < 1e-6).all(axis=0)] = unit

    def slack(self, values: Floats, counts: Floats) -> Floats:
        """The parts may have been rounded, and so may the total."""
        size = abs(values)
        parts = np.minimum(0.6 * self.unit * np.sqrt(counts)[..., None], 1e-3 * size)
        own = np.where((size > 500) & (values == np.round(values)), 0.51, 0.0051 * (size > 5))
        return np.maximum(np.maximum(parts, own), 1e-6 * size + 1e-9)

    def equal(self, values: Floats, sums: Floats, counts: Floats) -> Flags:
        return abs(values - sums) <= self.slack(values, counts)

    def adds_up(self, values: Floats, sums: Floats, counts: Floats, beside: Floats) -> Flags:
        """Two columns suffice, since others may be averages. One does, if the rest are blank or
        repeat the row `beside`, as a year would."""
        equal = self.equal(values, sums, counts)
        in_two = (equal.sum(axis=-1) > 1) & (equal & (values != 0)).any(axis=-1) & (counts > 1)
        in_all = (equal | np.isnan(values) | (values == beside)).all(axis=-1)
        return np.asarray(in_two | (in_all & equal.any(axis=-1)))

    def evidence(self, found: Sums) -> tuple[float, int]:
        """The odds against chance, as a power of ten, and how many columns give them."""
        values = self.values[found.places]
        equal = self.equal(values, found.sums, found.counts)
        data = np.delete(self.filled, found.places, axis=0)
        additive = (equal | np.isnan(values)).all(axis=0) & (np.count_nonzero(data, axis=0) > 1)
        telling = equal & additive & (values != 0) & (found.counts > 1)[:, None]
        if not telling.any():
            return 0.0, 0
        # Amounts in round hundreds coincide far more easily than those to the cent.
        whole = np.round(np.clip(data[:1000], -1e14, 1e14) * 1e4).astype(np.int64)
        step = np.maximum(np.gcd.reduce(whole) / 1e4, self.slack(values, found.counts))
        odds = np.log10(np.maximum(abs(values) / step, 1)[telling]).sum()
        return float(odds + 2 * np.log10(found.counts.max() - 1)), int(telling.any(axis=0).sum())


@dataclass(frozen=True, repr=False, eq=False)
class _Boundary:
    """Where a block begins: after the totals that closed the one before."""

    place: int
    data: Floats  # the sum of all the data before it
    count: int
    totals: tuple[tuple[int, Floats, int], ...] = ()
    wider: tuple["_Boundary", ...] = ()  # the earlier ones at which several totals stood


class _Blocks:
    """Cuts the rows, in the order given, into blocks that each end in their total."""

    def __init__(self, amounts: Amounts, order: Places) -> None:
        self.amounts, self.order, self.values = amounts, order, amounts.values[order]
        self.running = np.cumsum(np.vstack([0 * amounts.unit, amounts.filled[order]]), axis=0)

    def _ends(self, start: int) -> Iterator[int]:
        """The rows that equal the sum of those since `start`, the nearest first."""
        low, size = start + 1, 64
        while low < len(self.values):
            rows = np.arange(low, min(low + size, len(self.values)))
            sums = self.running[rows] - self.running[start]
            fits = self.amounts.adds_up(
                self.values[rows], sums, (rows - start).astype(float), self.values[rows - 1]
            )
            yield from rows[fits].tolist()
            if (abs(sums[-1]) >= 2 * self.amounts.largest).all():
                return  # no row is large enough
            low, size = low + size, min(16 * size, 1 << 16)

    def _closed(self, path: list[_Boundary], end: int) -> _Boundary:
        """The block's own total, and any totals of several blocks that follow it."""
        last = path[-1]
        own = self.running[end] - self.running[last.place]
        data, count = last.data + own, last.count + end - last.place
        totals, place = [(end, own, end - last.place)], end + 1
        # A wider total starts at the top, or after another of its kind, or covers this block alone.
        wider = (*last.wider[-_MOST_WIDER:], last) if len(last.totals) > 1 else last.wider
        starts = [path[0], *wider, last]
        sums = data - np.array([each.data for each in starts])
        counts = count - np.array([each.count for each in starts], dtype=float)
        while place < len(self.values) and len(totals) < _DEEPEST:
            fits = self.amounts.adds_up(self.values[place], sums, counts, self.values[place - 1])
            if not fits.any():
                break
            totals.append((place, sums[fits.argmax()], int(counts[fits.argmax()])))
            place += 1
        return _Boundary(place, data, count, tuple(totals), wider)

    def cut(self, needed: int) -> Sums | None:
        """None unless the blocks take in the first `needed` rows."""
        path, tries, dead_ends = [_Boundary(0, self.running[0], 0)], [self._ends(0)], 0
        while path and path[-1].place < needed and dead_ends < _MOST_DEAD_ENDS:
            if (end := next(tries[-1], None)) is None:
                del path[-1], tries[-1]
                dead_ends += 1
            else:
                path.append(self._closed(path, end))
                tries.append(self._ends(path[-1].place))
        if len(path) < 2 or path[-1].place < needed:
            return None
        places, sums, counts = zip(*(t for each in path for t in each.totals), strict=True)
        return Sums(self.order[list(places)], np.array(sums), np.array(counts, dtype=float))


def _with_grand_total(amounts: Amounts, found: Sums, place: int) -> Sums | None:
    data = np.delete(amounts.filled, [*found.places, place], axis=0)
    whole, count, own = data.sum(axis=0), np.array(float(len(data))), amounts.values[place]
    if not amounts.adds_up(own, whole, count, own * np.nan):
        return None
    sums = np.vstack([found.sums, whole])
    return Sums(np.append(found.places, place), sums, np.append(found.counts, count))


def in_blocks(amounts: Amounts, known: Flags) -> Iterator[Sums]:
    """Totals below their blocks or above them, with perhaps a grand total at the other end.
    The `known` rows are no data, so blocks need not take them in."""
    every = np.arange(len(known))
    for order in (every, every[::-1]):
        needed = len(order) - int(known[order][::-1].argmin())
        if found := _Blocks(amounts, order).cut(needed):
            yield found
        found = _Blocks(amounts, order[1:]).cut(needed - 1)
        if found and (found := _with_grand_total(amounts, found, order[0])):
            yield found


def _wildcards(amounts: Amounts, rows: Places, codes: Places) -> Iterator[tuple[int, Flags]]:
    """Each label whose few rows hold as much as all the others, or a multiple of that, and the
    columns in which they do."""
    sizes, filled = np.bincount(codes), amounts.filled[rows]
    own = np.column_stack([np.bincount(codes, column) for column in filled.T])
    rest = filled.sum(axis=0) - own
    for label in np.flatnonzero((abs(own) > 0.99 * abs(rest)).any(axis=1) & (sizes > 0)):
        if sizes[label] < len(rows) - sizes[label] + _DEEPEST and sizes[label] < len(rows) - 1:
            times = np.arange(1.0, _DEEPEST)[:, None] * rest[label]
            equal = amounts.equal(own[label], times, np.array(float(len(rows)))) & (times != 0)
            # Two halves of a book hold the same number of policy-years, and nothing else alike.
            is_half = 2.1 * sizes[label] > len(rows) and filled.shape[1] > 1
            if equal.any(axis=0).sum() > is_half:
                yield int(label), equal.any(axis=0)


def _covered(amounts: Amounts, keys: Places, own: Places, rest: Places) -> Sums:
    """Each row's sums over those of the rest that share its keys. A key that none has is open."""
    is_shared = np.column_stack([np.isin(key[own], key[rest]) for key in keys.T])
    data = pd.DataFrame(np.column_stack([amounts.filled[rest], np.ones(len(rest))]))
    sums = np.tile(data.sum().to_numpy(), (len(own), 1))
    for pattern in np.unique(is_shared, axis=0):
        if pattern.any():
            rows = (is_shared == pattern).all(axis=1)
            both = np.vstack([keys[rest][:, pattern], keys[own[rows]][:, pattern]])
            groups = np.unique(both, axis=0, return_inverse=True)[1].ravel()
            totals = data.groupby(groups[: len(rest)]).sum()
            sums[rows] = totals.reindex(groups[len(rest) :], fill_value=0).to_numpy()
    return Sums(own, sums[:, :-1], sums[:, -1])


def by_keys(amounts: Amounts, keys: Places, amount_of: list[int], rows: Places) -> Iterator[Sums]:
    """Totals that have one label, or a blank, in the place of a key. `keys` numbers each column's
    labels. `amount_of` has each key's place among the amounts, or -1 where it is text."""
    for key in keys.T:
        for label, additive in _wildcards(amounts, rows, key[rows]):
            own, rest = rows[key[rows] == label], rows[key[rows] != label]
            # A column of numbers is a key, not an average, if the totals bring it no new number.
            is_key = [
                at < 0
                or (
                    not additive[at]
                    and np.isin(
                        amounts.filled[own, at], [0, *np.unique(amounts.filled[rest, at])]
                    ).all()
                )
                for at in amount_of
            ]
            if not any(is_key):
                continue
            found, values = (
                _covered(amounts, keys[:, np.array(is_key)], own, rest),
                amounts.values[own],
            )
            beside = np.full_like(values, np.nan)
            kept = [at for at, wanted in zip(amount_of, is_key, strict=True) if wanted and at >= 0]
            beside[:, kept] = values[:, kept]
            if amounts.adds_up(values, found.sums, found.counts, beside).all():
                yield found
