"""Reviews of single factors, of two factors together, and of periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping import usable_factors
from fairness_core.grouping.factors import Factor, cell_totals, factor_of
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.partitions import Partition
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number
from fairness_core.settings import Settings

_MAP_BANDS = 6
LEVEL_GAP = 0.1


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class FactorReview:
    """Money misallocated is half the sum of the segments' gaps, whatever their sign: in a
    balanced book, what those who overpay hand to those who underpay."""

    name: str
    misallocated: float
    misallocated_by_chance: float  # what a fair model would show, on average
    flagged_gap: float  # the sum of the findings' gaps, whatever their sign
    sum_squared_bias: float  # of the segments' mean residuals (Dugas and others)
    pooled_levels: int
    records_claims: bool
    groups: tuple[GroupResult, ...]

    @property
    def findings(self) -> list[GroupResult]:
        return sorted((g for g in self.groups if g.is_finding), key=lambda g: -abs(g.gap))


@dataclass(frozen=True)
class Cell:
    row: str
    column: str
    group: GroupResult


@dataclass(frozen=True)
class FactorMap:
    factors: tuple[str, str]
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class PeriodFigures:
    factor: str
    label: str
    period: str
    n: int
    exposure: float
    claims: float
    premium: float
    actual_to_expected: float


@dataclass(frozen=True)
class Drift:
    """The periods are tested. Each segment's path through them is only described."""

    period: str
    groups: tuple[GroupResult, ...]
    segments: tuple[PeriodFigures, ...]


def _screened(book: Book, coverage: Coverage, name: str, bands: int) -> Factor | Skipped:
    if reason := usable_factors.why_unusable(book, book.column(name)):
        return Skipped(name, reason)
    factor = factor_of(book, name, bands, usable_factors.rare_exposure(book, coverage))
    reason = usable_factors.why_unsplit(book, factor)
    return Skipped(name, reason) if reason else factor


def required_factor(book: Book, coverage: Coverage, name: str, bands: int) -> Factor:
    found = _screened(book, coverage, name, bands)
    if isinstance(found, Skipped):
        raise InputError(f"{name!r} cannot be reviewed: {found.reason}. Choose another column.")
    return found


def screen_factors(
    book: Book, coverage: Coverage, names: Sequence[str], bands: int
) -> tuple[list[Factor], list[Skipped]]:
    """The named columns or, without any, all that look like rating factors."""
    found: list[Factor | Skipped] = []
    columns = list(dict.fromkeys(map(book.column, names))) or book.factors
    for done, column in enumerate(columns):
        report_progress(f"Banding {column.name}", done / len(columns))
        if not names and (reason := usable_factors.why_not_by_default(book, coverage, column)):
            found.append(Skipped(column.name, reason))
        else:
            found.append(_screened(book, coverage, column.name, bands))
    factors = [each for each in found if isinstance(each, Factor)]
    return factors, [each for each in found if isinstance(each, Skipped)]


def sharing_overall(splits: Sequence[Partition]) -> list[Partition]:
    """One overall row for all, if possible one that borrows its groups' replicates."""
    lender = next((each for each in splits if each.overall.residuals.strata), splits[0])
    return [replace(each, overall=lender.overall) for each in splits]


def _loading(groups: Sequence[GroupResult]) -> float:
    """The book's A/E where it is far from 1, and otherwise 1. What every segment pays on top of
    its claims is not handed to any other."""
    claims, premium = (
        math.fsum(getattr(g, name) for g in groups) for name in ("claims", "premium")
    )
    is_far = premium > 0 and abs(claims - premium) > LEVEL_GAP * premium
    return claims / premium if is_far and Change.ONE_LEVEL.applies else 1.0


def gap_sums(groups: Sequence[GroupResult]) -> dict[str, Any]:
    """The fields of a `FactorReview` that add up its segments' gaps."""
    level = _loading(groups)
    gaps = (group.gap - (level - 1) * group.premium for group in groups)
    return {
        "misallocated": math.fsum(map(abs, gaps)) / 2,
        "flagged_gap": math.fsum(abs(group.gap) for group in groups if group.is_finding),
        "sum_squared_bias": math.fsum(group.mean_residual**2 for group in groups),
    }


def factor_review(factor: Factor, groups: Sequence[GroupResult], is_outcome: bool) -> FactorReview:
    noise = math.fsum(group.mean_sd * group.exposure for group in groups)
    return FactorReview(
        factor.name,
        misallocated_by_chance=math.sqrt(2 / math.pi) * noise / 2,
        pooled_levels=len(factor.pooled),
        records_claims=is_outcome,
        groups=tuple(groups),
        **gap_sums(groups),
    )


def map_factors(
    book: Book, coverage: Coverage, names: Sequence[str], settings: Settings
) -> tuple[Factor, Factor]:
    """Fewer bands than for one factor, since each is split again."""
    if len(set(map(book.column, names))) < len(names):
        raise InputError(f"cross must name two different columns; got {list(names)}.")
    bands = min(settings.groups, _MAP_BANDS)
    for name in names:
        required_factor(book, coverage, name, bands)
    rare = usable_factors.rare_exposure(book, coverage)
    first, second = (factor_of(book, name, bands, rare, 2 * _MAP_BANDS) for name in names)
    return first, second


def factor_map(
    book: Book, coverage: Coverage, first: Factor, second: Factor, groups: Sequence[GroupResult]
) -> FactorMap:
    places = [cell[:2] for cell in cell_totals(book, first, second, coverage.claims, "exposure")]
    return FactorMap(
        (first.name, second.name),
        tuple(first.labels[row] for row in sorted({row for row, _ in places})),
        tuple(second.labels[column] for column in sorted({column for _, column in places})),
        tuple(
            Cell(first.labels[row], second.labels[column], group)
            for (row, column), group in zip(places, groups, strict=True)
        ),
    )


def drift(
    book: Book,
    coverage: Coverage,
    period: Factor,
    groups: Sequence[GroupResult],
    factors: Sequence[Factor],
    cap: float | None,
) -> Drift:
    claims = coverage.claims if cap is None else f"least({coverage.claims}, {number(cap)})"
    # The periods' premiums carry any rebalancing.
    charged = book.total(coverage.premium)
    scale = math.fsum(group.premium for group in groups) / charged if charged else 1.0
    paths = []
    for factor in factors:
        if factor.name == period.name:
            continue
        for level, when, n, exposure, paid, original in cell_totals(
            book, factor, period, claims, coverage.premium
        ):
            names = factor.name, factor.labels[level], period.labels[when]
            premium = scale * original
            ratio = paid / premium if premium > 0 else math.nan
            paths.append(PeriodFigures(*names, n, exposure, paid, premium, ratio))
    return Drift(period.name, tuple(groups), tuple(paths))
