"""Hidden segments: rules found on one half of the policies, and tested on the other."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core import wording
from fairness_core.grouping.range_labels import Label, public
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.judging import Examiner
from fairness_core.studies.audit.rows import BookRows, CoverageRows
from fairness_core.studies.audit.selection import Criterion, Selection
from fairness_core.studies.audit.suspects import Suspect
from fairness_core.studies.segments.rule_search import members, propose_rules


@dataclass(frozen=True, eq=False)
class Proposed:
    selection: Selection
    inside: np.ndarray


def rule_label(criteria: tuple[Criterion, ...]) -> str:
    words = [each.words for each in criteria]
    return Label.of(wording.listed(words), wording.listed(list(map(public, words))))


def _is_tested_already(rows: BookRows, allowed: dict[int, np.ndarray]) -> bool:
    """Whether the rule is just a segment or a range of one factor."""
    (place, marks), *others = allowed.items()
    bands = rows.searched[place]
    is_plain = bands.ordered or np.count_nonzero(marks & (bands.rows > 0)) == 1
    return bool(not others and is_plain and bands.labels == rows.factors[place].labels)


def propose(rows: BookRows, coverage: CoverageRows, seed: int) -> list[Proposed]:
    ledger, held_out = coverage.adjusted, rows.held_out(seed)
    codes = np.array([each.codes for each in rows.searched])
    whole = PolicyRows(rows.policy, ledger.exposure, ledger.claims, ledger.premium, codes)
    sizes = [len(each.labels) for each in rows.searched]
    ordered = [bool(each.ordered) for each in rows.searched]
    found = []
    for rule in propose_rules(whole.where(~held_out & ledger.covered), sizes, ordered, seed):
        allowed: dict[int, np.ndarray] = {}
        for clause in rule:
            allowed[clause.factor] = allowed.get(clause.factor, True) & clause.allowed
        if not allowed or _is_tested_already(rows, allowed):
            continue
        inside = members(rule, codes) & ledger.covered
        if 0 < np.count_nonzero(inside & held_out) < np.count_nonzero(ledger.covered & held_out):
            criteria = tuple(rows.searched[at].criterion(allowed[at]) for at in sorted(allowed))
            selection = Selection(ledger.name, "hidden", rule_label(criteria), criteria=criteria)
            found.append(Proposed(selection, inside))
    return found


def hidden_suspects(
    examiner: Examiner, rules: list[Proposed], held_out: np.ndarray, budget: Budget
) -> list[Suspect]:
    if not rules:
        return []
    tail = budget.spend("hidden", len(rules))
    examiner, found = replace(examiner, ledger=examiner.ledger.only(held_out)), []
    for rule in rules:
        judged = examiner.judge(rule.inside & held_out, rule.selection.label, tail)
        if judged.is_finding:
            suspect = Suspect.of(rule.selection, rule.inside & held_out, judged)
            found.append(replace(suspect, weights=rule.inside))
    return found
