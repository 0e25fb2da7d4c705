"""Who is mispriced: each factor's segments, and on request hidden ones, a map, drift and fixes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping.factors import Factor, crossed, factor_of
from fairness_core.grouping.policy_rows import policy_rows
from fairness_core.grouping.screening import rare_exposure, records_claims
from fairness_core.inference.claim_profile import ClaimProfile, profile_claims
from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.families import judge
from fairness_core.inference.results import GroupResult
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.options import Names, names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened, plain
from fairness_core.studies.coverages import chosen_coverage, split_by
from fairness_core.studies.segments import factors as parts
from fairness_core.studies.segments.fixes import Fixes, Layout, find_fixes
from fairness_core.studies.segments.premiums import check_output, fixed_premiums, write_premiums
from fairness_core.studies.segments.search import (
    SEARCH_BANDS,
    HiddenSegment,
    Search,
    judge_proposal,
    propose,
)


@dataclass(frozen=True)
class SegmentsOptions:
    by: tuple[str, ...] = ()
    search: bool = False
    cross: tuple[str, ...] = ()
    period: str | None = None
    fixes: bool = False
    coverage: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "by", tuple(dict.fromkeys(names(self.by))))
        object.__setattr__(self, "cross", names(self.cross))
        object.__setattr__(self, "search", bool(self.search))
        object.__setattr__(self, "fixes", bool(self.fixes))
        if self.cross and not len(self.cross) == len(set(self.cross)) == 2:
            raise InputError(f"cross must name two different columns; got {list(self.cross)}.")
        if self.period is not None and not isinstance(self.period, str):
            raise InputError(f"period must be one column's name; got {self.period!r}.")


@dataclass(frozen=True)
class SegmentFinding:
    family: str  # segments, search, map or drift
    factor: str | None  # a hidden segment has none
    group: GroupResult


@dataclass(frozen=True)
class Segments:
    """Each of the `families` of tests holds the level alone. `findings` are those that stand
    when the families share it, so they speak for the whole study."""

    provenance: Provenance
    settings: Settings
    options: SegmentsOptions
    coverage: str
    overall: GroupResult
    claim_profile: ClaimProfile
    factors: tuple[parts.FactorReview, ...]
    skipped: tuple[parts.Skipped, ...]
    families: dict[str, int]
    findings: tuple[SegmentFinding, ...]
    search: Search | None = None
    map: parts.FactorMap | None = None
    drift: parts.Drift | None = None
    fixes: Fixes | None = None

    @property
    def has_finding(self) -> bool:
        return bool(self.findings)

    @property
    def discovered(self) -> tuple[HiddenSegment, ...]:
        return self.search.segments if self.search else ()

    @property
    def ranking(self) -> list[parts.FactorReview]:
        """The factors, from the most money misallocated to the least."""
        return sorted(self.factors, key=lambda factor: -factor.misallocated)

    def table(self) -> pd.DataFrame:
        """Every figure of every segment, with its factor."""
        return pd.DataFrame(
            [{"factor": f.name} | group.to_row() for f in self.factors for group in f.groups]
        )

    def to_dict(self) -> dict[str, Any]:
        counts = ("discovery_rows", "test_rows", "rules_tested")
        findings = [
            {"family": each.family, "factor": each.factor}
            | {name: getattr(each.group, name) for name in ("label", "n", "verdict", "gap")}
            for each in self.findings
        ]
        body = {
            "coverage": self.coverage,
            "overall": self.overall,
            "factors": self.factors,
            "ranking": [factor.name for factor in self.ranking],
            "skipped": self.skipped,
            "discovered": [segment.to_dict() for segment in self.discovered],
            "search": self.search and {name: getattr(self.search, name) for name in counts},
            "map": self.map,
            "drift": self.drift,
            "fixes": self.fixes,
            "headline": {"families": self.families, "findings": findings},
        }
        return self.provenance.to_dict(self.settings, self.options) | plain(body)


def _usable_factors(
    book: Book, coverage: Coverage, settings: Settings, options: SegmentsOptions
) -> tuple[list[Factor], list[parts.Skipped]]:
    factors, skipped = parts.screen_factors(book, coverage, options.by, settings.groups)
    if not factors:
        reasons = "".join(f" {each.name!r} is left out: {each.reason}." for each in skipped)
        raise InputError(
            f"There is no factor to review.{reasons} Choose a column that groups policies, such "
            "as an age or a region."
        )
    return factors, skipped


def layout_of(book: Book, settings: Settings, options: SegmentsOptions) -> Layout:
    """The factors as they are reviewed and, in finer bands, as they are searched."""
    coverage = chosen_coverage(book, options.coverage)
    factors, _ = _usable_factors(book, coverage, settings, options)
    rare = rare_exposure(book, coverage)
    searched = [factor_of(book, f.name, SEARCH_BANDS, rare) for f in factors if options.search]
    return Layout(searched, factors)


def search_book(book: Book, rule: Settings, options: SegmentsOptions) -> Search:
    coverage = chosen_coverage(book, options.coverage)
    factors = layout_of(book, rule, options).searched
    rows = policy_rows(book, coverage, factors)
    key = ("proposal", coverage, tuple(factors), rule.seed, rule.rebalance, rule.cap)
    proposal = book.cached(key, lambda: propose(rows, factors, rule), rows=4 * book.rows_used)
    return judge_proposal(proposal, rows, rule)


def _tested(book: Book, settings: Settings, options: SegmentsOptions) -> Segments:
    """Every family of tests, each at the full level."""
    coverage = chosen_coverage(book, options.coverage)
    factors, skipped = _usable_factors(book, coverage, settings, options)
    pair = parts.map_factors(book, coverage, options.cross, settings) if options.cross else None
    period = None
    if options.period is not None:
        period = parts.required_factor(book, coverage, options.period, settings.groups)
    splits = []
    for done, factor in enumerate(factors):
        report_progress(f"Grouping {factor.name}", done / len(factors))
        splits.append(split_by(book, coverage, factor.grouping, settings))
    key = ("segment tables", coverage, tuple(factors), settings)
    tables = book.cached(
        key, lambda: judge(parts.sharing_overall(splits), settings, scope="groups", sparing=True)
    )
    reviews = tuple(
        parts.factor_review(f, table.groups, records_claims(book, coverage, book.column(f.name)))
        for f, table in zip(factors, tables, strict=True)
    )
    families = {"segments": tables[0].family_size}
    search = factor_map = drift = None
    if options.search:
        search = search_book(book, settings, options)
        families["search"] = search.rules_tested
    if pair:
        (cells,) = judge([split_by(book, coverage, crossed(*pair), settings)], settings)
        factor_map = parts.factor_map(book, coverage, *pair, cells.groups)
        families["map"] = cells.family_size
    if period:
        (periods,) = judge([split_by(book, coverage, period.grouping, settings)], settings)
        drift = parts.drift(book, coverage, period, periods.groups, factors, settings.cap)
        families["drift"] = periods.family_size
    overall = tables[0].overall
    profile = profile_claims(splits[0].original_claim_sizes, overall.policies)
    head = Provenance.of(book), settings, options, coverage.name, overall, profile
    return Segments(*head, reviews, (*skipped,), families, (), search, factor_map, drift)


def _stands(group: GroupResult, size: int, families: int, rule: Settings) -> bool:
    """Whether a finding survives when its family gets only an equal share of the level."""
    significant = rule.rejects(group.p_adjusted * families)
    if group.reason != "reallocation":
        return group.is_finding and significant
    # With very few claims the bootstrap says nothing, and reallocation decided alone.
    alone = not rule.rejects(group.p_adjusted)
    tail = tail_probability(rule.confidence, size * families)
    return group.p_reallocation <= tail and (significant or alone)


def _findings(result: Segments) -> tuple[SegmentFinding, ...]:
    tests = [SegmentFinding("segments", f.name, g) for f in result.factors for g in f.groups]
    tests += [SegmentFinding("search", None, each.group) for each in result.discovered]
    if result.map:
        name = " × ".join(result.map.factors)
        tests += [SegmentFinding("map", name, cell.group) for cell in result.map.cells]
    if result.drift:
        tests += [SegmentFinding("drift", result.drift.period, g) for g in result.drift.groups]
    sizes = result.families
    standing = (t for t in tests if _stands(t.group, sizes[t.family], len(sizes), result.settings))
    return tuple(sorted(standing, key=lambda each: -abs(each.group.gap)))


def _fixes(book: Book, result: Segments) -> Fixes:
    settings, layout = result.settings, layout_of(book, result.settings, result.options)
    coverage = chosen_coverage(book, result.options.coverage)

    def compute() -> Fixes:
        rows = policy_rows(book, coverage, layout.factors)
        tables = [factor.groups for factor in result.factors]
        return find_fixes(rows, layout, tables, result.discovered, settings)

    return book.cached(("fixes", coverage, tuple(layout.factors), settings), compute)


def segments_book(book: Book, settings: Settings, options: SegmentsOptions) -> Segments:
    result = headline = _tested(book, settings, options)
    if settings.correction == "none":
        # The headline speaks for the whole study, so it is corrected even when the tables are not.
        headline = _tested(book, replace(settings, correction="bonferroni"), options)
    fixes = _fixes(book, result) if options.fixes else None
    return replace(result, findings=_findings(headline), fixes=fixes)


def premiums_under_fixes(book: Book, result: Segments) -> pd.DataFrame:
    assert result.fixes
    coverage = chosen_coverage(book, result.options.coverage)
    layout = layout_of(book, result.settings, result.options)
    return fixed_premiums(book, coverage, layout, result.fixes)


def segments(
    data: Source,
    *,
    claim: Names,
    prediction: Names,
    by: Names = None,
    search: bool = False,
    cross: Names = None,
    period: str | None = None,
    fixes: bool = False,
    coverage: str | None = None,
    output: str | Path | None = None,
    **keywords: Unpack[Keywords],
) -> Segments:
    """Test whether each segment of the factors `by`, or of all factors, pays what it costs.

    `search` looks for mispriced combinations of up to three conditions, `cross` maps two factors
    against each other, `period` follows the segments through time, and `fixes` tries two ways to
    mend the premium; with it, `output` is a CSV file for each row's mended premiums.
    Of several coverages, the total is reviewed unless `coverage` names one. The
    other keywords are the flags of `fairness segments`. Bad input raises `InputError`.
    """
    options = SegmentsOptions(names(by), search, names(cross), period, fixes, coverage)
    if output is not None:
        check_output(Path(output), data, fixes)
    with opened(data, claim, prediction, keywords) as (book, settings):
        result = segments_book(book, settings, options)
        if output is not None:
            write_premiums(premiums_under_fixes(book, result), Path(output))
        return result
