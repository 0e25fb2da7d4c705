"""What the audit measured its groups against, and what it could not test."""

from collections.abc import Iterator

import numpy as np

from fairness_core import wording
from fairness_core.inference.claim_profile import profile_claims
from fairness_core.studies.audit.families import MOST_SEGMENTS
from fairness_core.studies.audit.one_coverage import Audited, Plan
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import LeftOut


def _names(audited: list[Audited], chosen: list[Audited], lead: str = " in ") -> str:
    """Nothing for a book of one coverage."""
    return lead + wording.listed([x.coverage.name for x in chosen]) if len(audited) > 1 else ""


def level_sentences(audited: list[Audited]) -> tuple[str, ...]:
    moved = [x for x in audited if x.ledger.is_relative and not x.coverage.adjusted.is_relative]
    moved = [x for x in moved if abs(x.coverage.given.loss_ratio - 1) >= 0.005]
    if not moved:
        return ()
    levels = wording.listed([wording.count(100 * x.coverage.given.loss_ratio) for x in moved])
    return (
        f"Claims are {levels} per 100 of premium{_names(audited, moved)}, so groups are judged "
        "against that level. A gap that all share is not counted again for each.",
    )


def _columns(left_out: list[LeftOut]) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for each in left_out:
        by_reason.setdefault(each.reason, []).append(each.name)
    for reason, names in by_reason.items():
        yield f"Not used as {'a factor' if len(names) == 1 else 'factors'}: " + (
            f"{names[0]}, because {reason}."
            if len(names) == 1
            else f"{wording.listed(names)}. For each, {reason}."
        )


def _families(plan: Plan, options: AuditOptions) -> Iterator[str]:
    if plan.settings.rebalance:
        yield "The overall level: the premiums were rebalanced, so it is only a loss ratio."
    if plan.settings.cap is not None or plan.settings.cap_by_coverage:
        yield "Claims above the cap. A group with larger claims can be fair, yet seem to overpay."
    if not plan.rows.factors:
        yield "Rating factors: no column could serve as one. Faults along them can hide in deciles."
    elif not plan.rows.searched:
        cause = "it was turned off" if options.no_search else "it needs two factors"
        yield f"Combinations of factors: there was no search, since {cause}."
    if not options.protected_columns:
        yield "Protected groups: no attribute was named."
    elif options.probability:
        yield "The full gap of a group known by probabilities: weighting by them dilutes it."


def _thin(audited: list[Audited]) -> Iterator[str]:
    def thin(each: Audited) -> int:
        return sum(x.decision.verdict == "too_few_claims" for x in each.examination.deciles)

    if chosen := [each for each in audited if thin(each)]:
        count = wording.counted(sum(map(thin, chosen)), "decile")
        yield f"{count}{_names(audited, chosen)}: too few claims."
    if chosen := [each for each in audited if not each.examination.has_slope]:
        yield f"The spread of premiums{_names(audited, chosen)}: too few claims, or a single rate."
    if chosen := [each for each in audited if each.examination.unjudged]:
        labels = {label for each in chosen for label in each.examination.unjudged}
        groups = wording.counted(len(labels), "protected group")
        yield f"{groups}{_names(audited, chosen)}: too few claims."
    if chosen := [each for each in audited if not each.ledger.loss_ratio >= 0]:
        yield f"Rating factors{_names(audited, chosen)}: premiums or claims total nothing or less."
    if chosen := [each for each in audited if each.ledger.are_cells]:
        yield f"Ordinary claims{_names(audited, chosen)}: rows are sums that show no single claim."
    if names := list(dict.fromkeys(x for each in audited for x in each.examination.crowded)):
        yield (
            f"Beyond the {MOST_SEGMENTS} clearest, the other suspect segments of "
            f"{wording.listed(names)}. The segments study judges them all."
        )


def _unseen_claims(audited: list[Audited]) -> Iterator[str]:
    def is_dominated(each: Audited) -> bool:
        ledger = each.ledger
        sizes = np.sort(ledger.claims_by_unit(ledger.claims[ledger.claim_rows]))
        return not ledger.are_cells and profile_claims(sizes, len(ledger.claims)).dominated

    if chosen := list(filter(is_dominated, audited)):
        yield (
            f"Rare, very large claims that only one group has{_names(audited, chosen)}: none may "
            "have occurred yet. A few claims dominate the cost, so ask before lowering a premium."
        )


def not_tested(
    plan: Plan, options: AuditOptions, audited: list[Audited], left_out: list[LeftOut]
) -> tuple[str, ...]:
    return (
        *_families(plan, options),
        *_thin(audited),
        *_unseen_claims(audited),
        *_columns(left_out),
    )
