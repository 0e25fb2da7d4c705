"""Who is mispriced: each factor's segments, and on request hidden ones, a map, drift and fixes."""

from dataclasses import replace

import pandas as pd

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping.factors import Factor, crossed, factor_of
from fairness_core.grouping.fetching import policy_rows, policy_rows_with
from fairness_core.grouping.prices import for_cap, without_fee
from fairness_core.grouping.usable_factors import rare_exposure, records_claims
from fairness_core.inference.claim_profile import profile_of
from fairness_core.inference.families import judge
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.coverages import chosen_coverage, is_rebalanced, split_by
from fairness_core.studies.segments import factors as parts
from fairness_core.studies.segments.fixes import FactorSet, Fixes, find_fixes
from fairness_core.studies.segments.headline import standing_findings
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.premiums import fixed_premiums
from fairness_core.studies.segments.results import Segments
from fairness_core.studies.segments.search import SEARCH_BANDS, Search, judge_proposal, propose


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


def layout_of(book: Book, settings: Settings, options: SegmentsOptions) -> FactorSet:
    """The factors as they are reviewed and, in finer bands, as they are searched."""
    coverage = chosen_coverage(book, options.coverage)
    book = book.for_coverage(coverage)
    factors, _ = _usable_factors(book, coverage, settings, options)
    rare = rare_exposure(book, coverage)
    searched = [factor_of(book, f.name, SEARCH_BANDS, rare) for f in factors if options.search]
    return FactorSet(searched, factors)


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
    book = book.for_coverage(coverage)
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
    profile = profile_of(splits[0], overall.policies)
    head = Provenance.of(book), settings, options, coverage.name, overall, profile
    return Segments(*head, reviews, (*skipped,), families, (), search, factor_map, drift)


def _against_own_level(book: Book, result: Segments) -> Segments:
    """Where the book is off, every segment is flagged for it. A fix needs those that differ."""
    whole, settings = result.overall, result.settings
    is_off = whole.is_finding or abs(whole.actual_to_expected - 1) > parts.LEVEL_GAP
    can_scale = min(whole.claims, whole.premium) > 0 and not is_rebalanced(settings)
    if not (is_off and can_scale and Change.RELATIVE_FIXES.applies):
        return result
    return _tested(book, replace(settings, rebalance=True), result.options)


def _fixes(book: Book, result: Segments) -> Fixes:
    settings, layout = result.settings, layout_of(book, result.settings, result.options)
    coverage = chosen_coverage(book, result.options.coverage)

    def compute() -> Fixes:
        priced, fee_free = for_cap(book, coverage, settings.cap), without_fee(book, coverage)
        rows, (price,) = policy_rows_with(book, priced, layout.factors, [fee_free])
        flagged = _against_own_level(book, result)
        tables = [factor.groups for factor in flagged.factors]
        return find_fixes(rows, price, layout, tables, flagged.discovered, flagged.settings)

    return book.cached(("fixes", coverage, tuple(layout.factors), settings), compute)


def segments_book(book: Book, settings: Settings, options: SegmentsOptions) -> Segments:
    """Judge every factor's segments, and whatever else the options ask for."""
    result = headline = _tested(book, settings, options)
    if settings.correction == "none":
        # The headline speaks for the whole study, so it is corrected even when the tables are not.
        headline = _tested(book, replace(settings, correction="bonferroni"), options)
    fixes = _fixes(book, result) if options.fixes else None
    return replace(result, findings=standing_findings(headline), fixes=fixes)


def premiums_under_fixes(book: Book, result: Segments) -> pd.DataFrame:
    assert result.fixes
    coverage = chosen_coverage(book, result.options.coverage)
    layout = layout_of(book, result.settings, result.options)
    return fixed_premiums(book, coverage, layout, result.fixes)
