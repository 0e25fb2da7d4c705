"""The audit: every family of tests on every coverage, under one error budget."""

import math
from dataclasses import replace

from scipy.special import ndtri

from fairness_core.execution import thread_map
from fairness_core.exhibits.basis_words import basis_sentence
from fairness_core.grouping.usable_factors import likely_period
from fairness_core.inference.estimates import Interval, tail_probability
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.audit import items, limits
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.factors import banded, choose_factors
from fairness_core.studies.audit.fetching import book_rows
from fairness_core.studies.audit.hidden import proposed_rules
from fairness_core.studies.audit.ledger import sum_and_squares
from fairness_core.studies.audit.levels import join_levels
from fairness_core.studies.audit.long_arrays import reusing_files, summed_rows
from fairness_core.studies.audit.misallocation import transfers
from fairness_core.studies.audit.one_coverage import (
    Audited,
    Plan,
    audit_coverage,
)
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.protected_groups import protected_groups, thresholds_crossed
from fairness_core.studies.audit.ranking import Ranking
from fairness_core.studies.audit.results import Audit, CoverageAudit, Item, LeftOut, Status
from fairness_core.studies.audit.rows import BookRows, CoverageRows, summed
from fairness_core.studies.audit.selection import ItemKind
from fairness_core.studies.audit.suspects import Suspect
from fairness_core.studies.protected.band_gaps import find_band_gaps

SEARCH_BANDS = 40


def rows_of(
    book: Book, settings: Settings, options: AuditOptions
) -> tuple[BookRows, list[LeftOut]]:
    book.roles.require_pairs()
    factors, left_out = choose_factors(book, options, settings.groups)
    is_searched = not options.no_search and len(factors) > 1
    searched = [banded(book, each.name, SEARCH_BANDS) for each in factors if is_searched]
    return book_rows(book, settings, factors, searched, options.protected_columns), left_out


def _plan(book: Book, rows: BookRows, settings: Settings, options: AuditOptions) -> Plan:
    splits = protected_groups(book, rows, settings, options)

    def budget(coverages: int, *, has_level: bool) -> Budget:
        pieces: dict[ItemKind, int] = {
            "book": coverages * has_level,
            "slope": coverages,
            "decile": coverages,
            "segment": coverages * len(rows.factors),
            "hidden": len(rows.parts) * bool(rows.searched),
            "protected": coverages * len(splits),
        }
        return Budget(settings.confidence, pieces)

    findings = budget(len(rows.coverages), has_level=not settings.rebalance)
    leads = budget(len(rows.parts), has_level=False)
    return Plan(rows, settings, splits, findings, leads)


def _audit_all(plan: Plan) -> list[Audited]:
    rows = plan.rows
    rules = proposed_rules(rows, plan.settings.seed)

    def audit_part(coverage: CoverageRows) -> Audited:
        return audit_coverage(plan, coverage, coverage.adjusted, rules.get(coverage.name, []))

    if len(rows.parts) == 1:
        return [audit_part(rows.parts[0])]
    found = thread_map(audit_part, rows.parts, step="Testing each coverage")
    whole = rows.coverages[-1]
    ledger = summed(whole.given, [each.ledger for each in found], plan.settings)
    known = {cause: move for each in found for cause, move in each.moves.items()}
    return [*found, audit_coverage(plan, whole, ledger, [], known)]


def _lists(plan: Plan, audited: list[Audited]) -> tuple[tuple[Item, ...], tuple[Item, ...]]:
    """The findings and the leads."""
    ranking = Ranking(parents={k: v for each in audited for k, v in each.ranking.parents.items()})
    if len(audited) > 1:
        join_levels(audited[-1], audited[:-1], ranking)
    below = Ranking(parents={k: v for x in audited for k, v in x.lead_ranking.parents.items()})
    findings, leads = {}, {}
    for each in audited:
        coverage, examiner = each.coverage, plan.examiner(each.ledger)
        for suspect in items.without_repeats(each.suspects, ranking):
            ledger = coverage.given if suspect is each.level_suspect else each.ledger
            findings[suspect] = items.item_of(suspect, coverage, ledger)
        for suspect, joint in items.joint_corrections(each.ledger, [*each.ranking.moves]).items():
            findings[suspect] = replace(findings[suspect], correction=joint)
        for suspect in items.without_repeats(each.leads, below):
            leads[suspect] = items.lead_of(suspect, coverage, examiner)
    every = findings | leads
    first = sorted(every, key=lambda each: each in ranking.parents or each in below.parents)
    by_name = {each.coverage.name: each.coverage for each in audited}
    every = items.with_isolation({each: every[each] for each in first}, by_name)
    return (
        items.listed({each: every[each] for each in findings}, ranking),
        items.listed({each: every[each] for each in leads}, below),
    )


def _standing(audited: Audited) -> list[Suspect]:
    """The findings that no other explains."""
    alone = [
        each
        for each in audited.examination.suspects
        if each.selection.kind == "protected" and each not in audited.ranking.parents
    ]
    return [*audited.ranking.moves, *alone]


def _misallocated(plan: Plan, audited: list[Audited]) -> tuple[list[float], Interval]:
    """By coverage, and the limits of the last. The total's own findings are measured within each
    coverage, so that no money counts twice."""
    shared = _standing(audited[-1]) if len(audited) > 1 else []

    def moved_in(part: Audited) -> Floats | None:
        if not (findings := [*_standing(part), *shared]):
            return None
        return transfers(part.ledger, findings, plan.rows.held_out(plan.settings.seed))

    found = thread_map(moved_in, audited[: len(plan.rows.parts)], step="Totalling the money")
    if len(audited) > 1:
        moved = [each for each in found if each is not None]
        found.append(summed_rows(moved) if moved else None)
    amounts, error = [0.0 if each is None else float(each.sum()) for each in found], 0.0
    if (last := found[-1]) is not None:
        whole = audited[-1].ledger
        error = math.sqrt(sum_and_squares(whole.by_unit(last.__getitem__, whole.covered))[1])
    reach = -float(ndtri(float(tail_probability(plan.settings.confidence)))) * error
    limits = Interval(max(amounts[-1] - reach, 0.0), max(amounts[-1] + reach, 0.0))
    return [max(each, 0.0) for each in amounts], limits


def _coverage(plan: Plan, audited: Audited, misallocated: float) -> CoverageAudit:
    coverage, ledger, deciles = audited.coverage, audited.ledger, audited.examination.deciles
    # Against the book's own level, a decile's replicates draw on every policy.
    groups = tuple(
        replace(
            each.described(), policies=ledger.policies(coverage.deciles.marks([each.group.label]))
        )
        for each in deciles
    )
    size = int(tail_probability(plan.settings.confidence) / deciles[0].tail)
    return CoverageAudit(
        *(coverage.name, size, audited.level.described(), groups),
        loss_ratio=coverage.given.loss_ratio,
        is_relative=ledger.is_relative,
        large_claim=coverage.layers.threshold,
        large_share=coverage.layers.large_share,
        misallocated=misallocated,
    )


def _status(
    findings: tuple[Item, ...], leads: tuple[Item, ...], audited: list[Audited], tolerance: float
) -> Status:
    if findings:
        return "mispriced"
    gaps = [each.assurance.all_claims for each in audited]
    gaps += [abs(each.actual_to_expected - 1) for each in leads]
    return "within_tolerance" if all(gap <= tolerance for gap in gaps) else "no_finding"


@reusing_files()
def audit_book(book: Book, settings: Settings, options: AuditOptions) -> Audit:
    rows, left_out = rows_of(book, settings, options)
    plan, provenance = _plan(book, rows, settings, options), Provenance.of(book)
    crossed = thresholds_crossed(rows, plan.splits, settings, options)
    audited = _audit_all(plan)
    findings, leads = _lists(plan, audited)
    amounts, misallocated = _misallocated(plan, audited)
    coverages = tuple(_coverage(plan, *each) for each in zip(audited, amounts, strict=True))
    period = options.period or book.roles.rebalance_by or likely_period(book)
    period = period and book.column(period).name
    return Audit(
        *(provenance, settings, options),
        status=_status(findings, leads, audited, settings.tolerance),
        findings=tuple(replace(x, is_period=x.factors == (period,)) for x in findings),
        leads=leads,
        misallocated=amounts[-1],
        misallocated_interval=misallocated,
        assurance=tuple(each.assurance for each in audited),
        thresholds_crossed=crossed,
        band_gaps=find_band_gaps(book, settings, options.attribute, options.probability),
        basis=(basis_sentence(provenance, settings), *limits.level_sentences(audited)),
        not_tested=limits.not_tested(plan, options, audited, left_out),
        factors=tuple(each.factor.name for each in rows.factors if each.factor),
        left_out=tuple(left_out),
        period=period,
        coverages=coverages,
        budget=plan.budget.allowances(),
        replicates="exact" if settings.exact else "far_tail",
    )
