"""Audits one coverage: its level, then every group on all claims, then on the ordinary ones."""

from dataclasses import dataclass

import numpy as np

from fairness_core.inference.estimates import tail_probability
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import OVERALL
from fairness_core.settings import Settings
from fairness_core.studies.audit import assurance
from fairness_core.studies.audit.bands import Scan
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.families import Examination, examine
from fairness_core.studies.audit.hidden import Proposed
from fairness_core.studies.audit.judging import Examiner, Judged
from fairness_core.studies.audit.ledger import Ledger, total
from fairness_core.studies.audit.protected_groups import ProtectedGroups
from fairness_core.studies.audit.ranking import Context, Ranking, accounts_for_level, rank
from fairness_core.studies.audit.results import Assurance
from fairness_core.studies.audit.rows import BookRows, CoverageRows
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.suspects import Suspect


@dataclass(frozen=True, eq=False)
class Plan:
    """What every coverage shares. Leads have a budget of their own, since they are no findings."""

    rows: BookRows
    settings: Settings
    exact: bool
    splits: list[ProtectedGroups]
    budget: Budget
    lead_budget: Budget

    def examiner(self, ledger: Ledger) -> Examiner:
        return Examiner(ledger, self.settings, self.exact)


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
        return moves | {self.level_suspect: ledger.premium * (spare / ledger.whole_premium)}


def _level(plan: Plan, coverage: CoverageRows) -> Judged:
    settings, is_loaded = plan.settings, plan.settings.rebalance
    tail = tail_probability(settings.confidence) if is_loaded else plan.budget.spend("book")
    return plan.examiner(coverage.given).judge(None, OVERALL, tail, is_loss_ratio=is_loaded)


def _is_off(level: Judged) -> bool:
    """Luck with large claims moves every group alike too, so it need not be a finding."""
    return level.rule.rejects(level.p_adjusted)


def _is_one_groups_doing(
    plan: Plan, coverage: CoverageRows, ledger: Ledger, rules: list[Proposed]
) -> bool:
    """Then the others pay the right price, and would only seem off against the book's level."""
    groups = [each.inside for each in rules]
    for bands in (coverage.deciles, *plan.rows.factors):
        if (best := Scan(bands, ledger).best()) is not None:
            groups.append(best.take(bands.codes))
    return any(accounts_for_level(ledger, each) for each in groups)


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
    groups = ((x, ledger.covered & coverage.deciles.marks([x])) for x in coverage.deciles.labels)
    return [examiner.judge(inside, label, tail) for label, inside in groups if inside.any()]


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
    leads = rank(coverage.layers.ordinary, None, found, Context(first=list(ranking.moves)))
    return [each for each in found if leads.root(each) in found], leads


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
    if not ledger.is_relative and _is_off(level):
        is_local = level.is_finding and _is_one_groups_doing(plan, coverage, ledger, rules)
        is_explained = known and any(each.selection.kind == "book" for each in known)
        ledger = ledger if is_local or is_explained else ledger.rebalanced()
    rows, layers = plan.rows, coverage.layers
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


def explain_total_level(whole: Audited, parts: list[Audited], ranking: Ranking) -> None:
    """A loading that several coverages share is one finding. Any other gap is its coverage's."""
    if (level := whole.level_suspect) is None:
        return

    def money(part: Audited, suspect: Suspect) -> float:
        return total(suspect.weights, part.coverage.given.residuals) * float(np.sign(level.gap))

    levels = {p.level_suspect: money(p, p.level_suspect) for p in parts if p.level_suspect}
    alike = [each for each, amount in levels.items() if amount > 0]
    if len(shared := [each for each in alike if each not in ranking.parents]) > 1:
        ranking.parents |= dict.fromkeys(shared, level)
    elif alike:
        ranking.parents[level] = max(alike, key=levels.__getitem__)
    else:
        causes = {each: money(part, each) for part in parts for each in part.ranking.moves}
        if max(causes.values(), default=0.0) >= abs(whole.level.estimate.total) / 2:
            ranking.parents[level] = max(causes, key=causes.__getitem__)
