"""Audits one coverage: its level, then every group on all claims, then on the ordinary ones."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.execution import thread_map
from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import OVERALL
from fairness_core.settings import Settings
from fairness_core.studies.audit import assurance
from fairness_core.studies.audit.bands import Bands, Scan
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.families import Examination, examine
from fairness_core.studies.audit.hidden import Proposed
from fairness_core.studies.audit.judging import Examiner, Judged
from fairness_core.studies.audit.ledger import Ledger, total
from fairness_core.studies.audit.long_arrays import scaled
from fairness_core.studies.audit.protected_groups import ProtectedGroups
from fairness_core.studies.audit.ranking import Context, Ranking, rank
from fairness_core.studies.audit.repricing import accounts_for_level
from fairness_core.studies.audit.results import Assurance
from fairness_core.studies.audit.rows import BookRows, CoverageRows
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.suspects import Suspect

_OFF, _FAR_OFF = 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Plan:
    """What every coverage shares. Leads have a budget of their own, since they are no findings."""

    rows: BookRows
    settings: Settings
    splits: list[ProtectedGroups]
    budget: Budget
    lead_budget: Budget

    def examiner(self, ledger: Ledger) -> Examiner:
        return Examiner(ledger, self.settings)


@dataclass(frozen=True, eq=False)
class Audited:
    coverage: CoverageRows
    ledger: Ledger  # that its groups were judged on
    level: Judged
    level_suspect: Suspect | None
    examination: Examination
    ranking: Ranking
    leads: list[Suspect]
    lead_ranking: Ranking
    assurance: Assurance

    @property
    def suspects(self) -> list[Suspect]:
        return [*filter(None, [self.level_suspect]), *self.examination.suspects]

    @property
    def moves(self) -> dict[Suspect, Floats]:
        """What its findings would do to the premiums that its groups were judged on."""
        ledger, moves = self.ledger, self.ranking.moves
        if self.level_suspect is None or ledger.is_relative:
            return moves
        spare = float(ledger.residuals.sum() - sum(each.sum() for each in moves.values()))
        return moves | {self.level_suspect: scaled(ledger.premium, spare / ledger.whole_premium)}


def _level(plan: Plan, coverage: CoverageRows) -> Judged:
    settings, is_loaded = plan.settings, plan.settings.rebalance
    tail = tail_probability(settings.confidence) if is_loaded else plan.budget.spend("book")
    return plan.examiner(coverage.given).judge(None, OVERALL, tail, is_loss_ratio=is_loaded)


def _is_off(level: Judged, coverage: CoverageRows, rows: BookRows) -> bool:
    """It need not be a finding: luck with large claims, or a loading that is plain in the other
    coverages, moves every group alike too."""
    gap, whole = (each.given.loss_ratio - 1 for each in (coverage, rows.coverages[-1]))
    is_shared = len(rows.coverages) > 1 and abs(whole) > _FAR_OFF and gap * whole > 0
    is_likely = is_shared or level.rule.rejects(level.estimate.p_bootstrap.two_sided)
    return level.rule.rejects(level.p_adjusted) or (abs(gap) > _OFF and is_likely)


def _is_one_groups_doing(
    plan: Plan, coverage: CoverageRows, ledger: Ledger, rules: list[Proposed]
) -> bool:
    """Then the others pay the right price, and would only seem off against the book's level."""

    def best_accounts(bands: Bands) -> bool:
        best = Scan(bands, ledger).best()
        return best is not None and accounts_for_level(ledger, bands.members(best))

    every = coverage.deciles, *plan.rows.factors
    return any(accounts_for_level(ledger, each.inside) for each in rules) or any(
        thread_map(best_accounts, every, step="Testing the level")
    )


def _explain_level(ledger: Ledger, level: Suspect, ranking: Ranking) -> None:
    alike = [x for x in ranking.moves if x.leverage is None and x.gap * level.gap > 0]
    inside = np.zeros(len(ledger.claims), bool)
    for each in (alike := sorted(alike, key=lambda x: -abs(total(x.weights, ledger.residuals)))):
        if accounts_for_level(ledger, inside := inside | each.weights):
            ranking.parents[level] = alike[0]
            return


def _deciles(plan: Plan, coverage: CoverageRows, ledger: Ledger) -> list[Judged]:
    """For a bound alone, which spends nothing of the budget."""
    examiner, tail = plan.examiner(ledger), tail_probability(plan.settings.confidence)
    bands = coverage.deciles

    def judged(place: int) -> Judged | None:
        inside = bands.members(np.arange(len(bands.labels)) == place, ledger.covered)
        return examiner.judge(inside, bands.labels[place], tail) if inside.any() else None

    found = thread_map(judged, range(len(bands.labels)), step="Testing the deciles")
    return [each for each in found if each]


def _assurance(
    plan: Plan,
    coverage: CoverageRows,
    judged: tuple[Ledger, list[Judged]],
    ordinary: list[Judged],
) -> Assurance:
    (ledger, deciles), rule = judged, plan.settings
    ordinary = ordinary or _deciles(plan, coverage, coverage.layers.ordinary)
    return Assurance(
        coverage.name,
        assurance.worst_gap(deciles, rule),
        assurance.worst_gap(ordinary, rule),
        assurance.data_needed(ledger, deciles, rule),
        assurance.data_needed(coverage.layers.ordinary, ordinary, rule),
        ledger.is_relative,
    )


def _leads(
    coverage: CoverageRows, found: list[Suspect], findings: list[Suspect], ranking: Ranking
) -> tuple[list[Suspect], Ranking]:
    """Those gaps in ordinary claims that remain once the findings are corrected."""
    taken = {each.selection.key for each in findings}
    found = [each for each in found if each.selection.key not in taken]
    first = [*ranking.moves, *(each for each in findings if each.selection.kind == "protected")]
    leads = rank(coverage.layers.ordinary, None, found, Context(first=first))
    kept = [each for each in found if leads.root(each) in found]
    return [each for each in kept if leads.root(each) in kept], leads


def audit_coverage(
    plan: Plan,
    coverage: CoverageRows,
    ledger: Ledger,
    rules: list[Proposed],
    known: dict[Suspect, Floats] | None = None,
) -> Audited:
    """The total is given its coverages' corrections as `known`, and has no leads of its own."""
    level, level_suspect, given = _level(plan, coverage), None, ledger
    if level.is_finding and ledger.whole_premium > 0:
        level_suspect = Suspect.of(Selection.of_book(coverage.name), ledger.covered, level)
    if not ledger.is_relative and _is_off(level, coverage, plan.rows):
        is_local = _is_one_groups_doing(plan, coverage, ledger, rules)
        is_explained = known and any(each.selection.kind == "book" for each in known)
        ledger = ledger if is_local or is_explained else ledger.rebalanced()
    rows, layers = plan.rows, coverage.layers
    if not (ledger.whole_premium > 0 and ledger.loss_ratio >= 0):
        # With no level to judge against, every factor would only repeat the one fault.
        rows, rules = replace(rows, factors=()), []
    found = examine(plan.examiner(ledger), rows, coverage, rules, plan.splits, plan.budget)
    steadier = layers.ordinary if layers.has_large_claims else None
    context = Context(known or {}, level=None if ledger.is_relative else level_suspect)
    ranking = rank(ledger, steadier, found.suspects, context)
    if level_suspect and not ledger.is_relative and known is None:
        _explain_level(ledger, level_suspect, ranking)
    ordinary = Examination()
    if steadier and steadier.is_relative and known is None:
        examiner = plan.examiner(steadier)
        ordinary = examine(examiner, rows, coverage, rules, plan.splits, plan.lead_budget)
    leads = _leads(coverage, ordinary.suspects, found.suspects, ranking)
    bounded = ledger, found.deciles
    if ledger is not given and not level.is_finding:
        bounded = given, _deciles(plan, coverage, given)
    assured = _assurance(plan, coverage, bounded, ordinary.deciles)
    return Audited(coverage, ledger, level, level_suspect, found, ranking, *leads, assured)
