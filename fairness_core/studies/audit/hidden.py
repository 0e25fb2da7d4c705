"""Hidden segments: rules found on one half of the policies, and tested on the other."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from fairness_core import wording
from fairness_core.execution import parallel_map, thread_map
from fairness_core.grouping.range_labels import Label, public
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.judging import Examiner
from fairness_core.studies.audit.ledger import Ledger
from fairness_core.studies.audit.long_arrays import by_rows
from fairness_core.studies.audit.rows import BookRows
from fairness_core.studies.audit.selection import Criterion, Selection
from fairness_core.studies.audit.suspects import Suspect
from fairness_core.studies.segments.rule_search import MAX_CONDITIONS, Clauses, propose_rules

_MOST_CLAIMS, _MOST_FREE_ROWS = 60_000, 300_000
_SAMPLING = 2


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


def _training_rows(rows: BookRows, ledger: Ledger, seed: int) -> PolicyRows:
    """The noise is in the claims, so in a long book a sample can stand for the other rows."""
    training = ~rows.held_out(seed) & ledger.covered
    claims = max(1, int(training[ledger.claim_rows].sum()))
    chance = min(1.0, _MOST_CLAIMS / claims)
    free_chance = min(chance, _MOST_FREE_ROWS / max(1, int(np.count_nonzero(training)) - claims))
    rng = np.random.default_rng([seed, _SAMPLING])

    def is_drawn(paid: Floats, is_training: np.ndarray) -> np.ndarray:
        return is_training & (rng.random(len(paid)) < np.where(paid == 0, free_chance, chance))

    kept = np.flatnonzero(by_rows(is_drawn, ledger.claims, training))
    paid, codes = ledger.claims[kept], np.array([each.codes[kept] for each in rows.searched])
    premium = ledger.premium[kept] * np.where(paid == 0, chance / free_chance, 1.0)
    return PolicyRows(kept, ledger.exposure[kept], paid, premium, codes)


def _search(sizes: list[int], ordered: list[bool], seed: int, rows: PolicyRows) -> list[Clauses]:
    """The best rule may owe a condition to noise, so it is tried without each one too."""
    rules = propose_rules(rows, sizes, ordered, seed)
    is_long = rules and len({clause.factor for clause in rules[0]}) == MAX_CONDITIONS
    return rules + (list(combinations(rules[0], MAX_CONDITIONS - 1)) if is_long else [])


def _proposed(rows: BookRows, ledger: Ledger, rule: Clauses, seed: int) -> Proposed | None:
    allowed: dict[int, np.ndarray] = {}
    for clause in rule:
        allowed[clause.factor] = allowed.get(clause.factor, True) & clause.allowed
    if not allowed or _is_tested_already(rows, allowed):
        return None
    inside, held_out = ledger.covered, rows.held_out(seed)
    for place, group in allowed.items():
        inside = rows.searched[place].members(group, inside)
    if not 0 < np.count_nonzero(inside & held_out) < np.count_nonzero(ledger.covered & held_out):
        return None
    criteria = tuple(rows.searched[at].criterion(allowed[at]) for at in sorted(allowed))
    selection = Selection(ledger.name, "hidden", rule_label(criteria), criteria=criteria)
    return Proposed(selection, inside)


def proposed_rules(rows: BookRows, seed: int) -> dict[str, list[Proposed]]:
    """For each coverage but the total. The searches run on the cluster, if one is named."""
    if not rows.searched:
        return {}
    ledgers = [each.adjusted for each in rows.parts]
    if seed not in rows.rules:
        sizes = [len(each.labels) for each in rows.searched]
        search = partial(_search, sizes, [bool(each.ordered) for each in rows.searched], seed)
        samples = [_training_rows(rows, each, seed) for each in ledgers]
        rows.rules[seed] = parallel_map(search, samples, step="Searching for hidden segments")
    found = {}
    for ledger, rules in zip(ledgers, rows.rules[seed], strict=True):
        proposed = filter(None, (_proposed(rows, ledger, each, seed) for each in rules))
        found[ledger.name] = list({each.selection.label: each for each in proposed}.values())
    return found


def hidden_suspects(
    examiner: Examiner, rules: list[Proposed], held_out: np.ndarray, budget: Budget
) -> list[Suspect]:
    if not rules:
        return []
    tail = budget.spend("hidden", len(rules))
    examiner = replace(examiner, ledger=examiner.ledger.only(held_out))

    def test(rule: Proposed) -> Suspect | None:
        measured = by_rows(np.logical_and, rule.inside, held_out)
        if not (judged := examiner.judge(measured, rule.selection.label, tail)).is_finding:
            return None
        return replace(Suspect.of(rule.selection, measured, judged), weights=rule.inside)

    return [each for each in thread_map(test, rules, step="Testing hidden segments") if each]
