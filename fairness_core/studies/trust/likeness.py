"""Takes from the real book what its simulated ones keep: premiums, units, periods and claims."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.fetching import in_event_sql, policy_rows_with
from fairness_core.grouping.scales import claim_scale
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.book import Book, Coverage
from fairness_core.studies.trust.fair_books import (
    BookRows,
    Bunches,
    CellBooks,
    FairBooks,
    PolicyBooks,
    RowBooks,
)


@dataclass(frozen=True, eq=False)
class RealBook:
    """The rows with a premium, which is scaled to their claims: without loadings, a simulated book
    has as many claims as the real one."""

    labels: list[str]
    rows: BookRows
    claims: Floats
    slope: float  # claims grow as the premium rate to this power
    scale: Floats
    in_event: np.ndarray


def _numbered(codes: np.ndarray) -> np.ndarray:
    return np.unique(codes, return_inverse=True)[1]


def real_book(book: Book, coverage: Coverage, factor: Factor) -> RealBook:
    slope, scale = claim_scale(book, coverage)
    numbers = (scale, book.period or "0", in_event_sql(book))
    rows, extra = policy_rows_with(book, coverage, [factor], numbers, factor.grouping.value)
    priced = rows.premium > 0
    rows, (scales, period, in_event) = rows.where(priced), (each[priced] for each in extra)
    sizes = np.sort(rows.claims[rows.claims != 0])
    if not _is_usable(sizes):
        raise InputError(
            f"Fair books are drawn from your own claims, which takes at least {ENOUGH_CLAIMS} "
            f"with a positive total; the rows with a premium have {len(sizes):,}, adding up to "
            f"{sizes.sum():,g}. Use more data, or another coverage."
        )
    present, members = np.unique(rows.codes[0], return_inverse=True)
    fair = rows.premium * (sizes.sum() / rows.premium.sum())
    codes = members.astype(np.int16), _numbered(rows.policy), _numbered(period)
    labels = [factor.labels[place] for place in present]
    kept = BookRows(*codes, rows.exposure, fair)
    return RealBook(labels, kept, rows.claims, slope, scales.astype(float), in_event > 0)


def _is_usable(sizes: Floats) -> bool:
    return len(sizes) >= ENOUGH_CLAIMS and sizes.sum() > 0


def _row_books(real: RealBook, own_sizes: bool) -> RowBooks:
    claims, members = real.claims, real.rows.members
    sizes = np.sort(claims[claims != 0])
    own = (np.sort(claims[(claims != 0) & (members == g)]) for g in range(len(real.labels)))
    return RowBooks(real.rows, tuple(x if own_sizes and _is_usable(x) else sizes for x in own))


def _storms(real: RealBook, sizes: Floats) -> tuple[np.ndarray, Bunches]:
    """The rows that events hit, and each event's cost in each group that it reached.

    Events that hold most of the premium, such as a region's month, are parts of the book rather
    than things that befall it. They stay where they are, as policies do.
    """
    rows, hit, count = real.rows, real.in_event, len(real.labels)
    is_part = rows.premium[hit].sum() > rows.premium.sum() / 2
    if is_part or sizes[hit].sum() <= 0 or not _is_usable(sizes[~hit & (sizes != 0)]):
        hit = np.zeros_like(hit)
    keys, piece = np.unique(rows.unit[hit] * count + rows.members[hit], return_inverse=True)
    return hit, Bunches.of(np.bincount(piece, sizes[hit]).astype(float), keys // count)


def _policy_books(real: RealBook, own_sizes: bool) -> PolicyBooks:
    scale = real.scale if (real.claims / real.scale).sum() > 0 else np.ones(len(real.scale))
    sizes = real.claims / scale
    hit, storms = _storms(real, sizes)
    # In a simulated book, the rows that a real storm hit are policies like any other.
    unit = np.cumsum((np.diff(real.rows.unit, prepend=-1) > 0) | hit) - 1
    ordinary = np.where(hit, 0.0, sizes)
    pools, pool_of = [Bunches.of(ordinary, unit)], np.zeros(unit[-1] + 1, np.int16)
    home = real.rows.members[np.flatnonzero(np.diff(unit, append=unit[-1] + 1))]
    for group in range(len(real.labels) * own_sizes):
        own = Bunches.of(np.where(home[unit] == group, ordinary, 0.0), unit)
        if len(own) >= ENOUGH_CLAIMS and own.total > 0:
            pool_of[home == group] = len(pools)
            pools.append(own)
    share = storms.total / float(sizes.sum())
    return PolicyBooks(replace(real.rows, unit=unit), scale, (*pools,), pool_of, storms, share)


def books_like(real: RealBook, *, own_sizes: bool, are_cells: bool) -> FairBooks:
    if not Change.LIKE_BOOKS.applies:
        return _row_books(real, own_sizes)
    if not are_cells:
        return _policy_books(real, own_sizes)
    # Against each group's own level, so that real mispricing is not taken for noise.
    members, premium = real.rows.members, real.rows.premium
    levels = np.bincount(members, real.claims) / np.bincount(members, premium)
    if len(premium) < 2 * len(levels):
        levels = np.ones(1 + members.max())
    freedom = len(premium) - np.count_nonzero(levels != 1)
    noise = float(((real.claims - premium * levels[members]) ** 2 / premium).sum() / freedom)
    return CellBooks(real.rows, max(noise, 1e-9 * float(premium.mean())))
