"""Whether a study's findings survive other reasonable settings, and whether others appear."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.execution import report_progress, thread_map
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.verdicts import Verdict
from fairness_core.settings import MAX_GROUPS, Settings
from fairness_core.strict_json import CHART_ONLY

HOLDS, LOST, NOT_TESTED = "holds", "lost", "not_tested"
_OTHER_SEEDS = 2
_SEEDS = 2**63


@dataclass(frozen=True)
class Flag:
    """A finding. `scope` is its coverage or factor, and `span` the values that define it."""

    scope: str
    label: str
    verdict: Verdict
    policies: int = field(metadata=CHART_ONLY)
    span: tuple[float, float] = field(default=(math.nan, math.nan), metadata=CHART_ONLY)
    factors: frozenset[str] = field(default=frozenset(), metadata=CHART_ONLY)  # of a hidden one
    is_overall: bool = False

    def matches(self, other: "Flag") -> bool:
        """Whether both say the same of policies that they share."""
        kind = self.scope, self.verdict, self.is_overall
        if kind != (other.scope, other.verdict, other.is_overall):
            return False
        if self.factors:
            return self.factors <= other.factors or other.factors <= self.factors
        if math.isnan(self.span[0]) or math.isnan(other.span[0]):
            return self.label == other.label
        return self.span[0] <= other.span[1] and other.span[0] <= self.span[1]


@dataclass(frozen=True)
class Variant:
    """`outcomes` has one entry for each of the study's own findings."""

    name: str
    outcomes: tuple[str, ...]
    findings: int | None  # None where the study could not run
    new: tuple[str, ...]  # the scope of each finding that the study itself does not have
    caps: dict[str, float]


@dataclass(frozen=True)
class Robustness:
    findings: tuple[Flag, ...]
    variants: tuple[Variant, ...]

    def survives(self, place: int) -> bool:
        return all(variant.outcomes[place] != LOST for variant in self.variants)


@dataclass(frozen=True)
class Rerun:
    name: str
    settings: Settings
    caps: dict[str, float] = field(default_factory=dict)  # by coverage, in place of `settings.cap`
    only_groups: bool = False  # the whole book's test is blind to the change


def flag_of(scope: str, group: GroupResult, **more: Any) -> Flag:
    return Flag(scope, group.label, group.verdict, group.policies, (group.low, group.high), **more)


def _trials(settings: Settings, caps: dict[str, float]) -> Iterator[Rerun]:
    counts = {max(2, settings.groups // 2), min(2 * settings.groups, MAX_GROUPS)}
    for count in sorted(counts - {settings.groups}):
        yield Rerun(f"{count} groups", replace(settings, groups=count))
    for step in range(1, _OTHER_SEEDS + 1):
        seed = (settings.seed + step) % _SEEDS
        yield Rerun(f"Seed {seed}", replace(settings, seed=seed))
    if settings.cap is not None or settings.cap_by_coverage:
        uncapped = replace(settings, cap=None, cap_by_coverage=None, rebalance=True)
        yield Rerun("No cap", uncapped, only_groups=True)
    elif usable := {name: cap for name, cap in caps.items() if cap > 0}:
        yield Rerun("Capped claims", settings, usable, only_groups=True)
    # Whether premiums carry loadings is a fact about the book, not a choice among verdicts.
    is_loaded = settings.rebalance and Change.LOSS_RATIO.applies
    usual = Settings(rebalance=is_loaded, exact=settings.exact)
    if replace(settings, currency=None) != usual:
        yield Rerun("Default settings", usual)


def _variant(trial: Rerun, own: Sequence[Flag], rerun: Callable[[Rerun], list[Flag]]) -> Variant:
    try:
        found = rerun(trial)
    except InputError:
        return Variant(trial.name, (NOT_TESTED,) * len(own), None, (), trial.caps)

    def outcome(flag: Flag) -> str:
        if flag.is_overall and trial.only_groups:
            return NOT_TESTED
        return HOLDS if any(map(flag.matches, found)) else LOST

    new = tuple(flag.scope for flag in found if not any(map(flag.matches, own)))
    return Variant(trial.name, tuple(map(outcome, own)), len(found), new, trial.caps)


def try_other_settings(
    own: Sequence[Flag],
    settings: Settings,
    caps: dict[str, float],
    rerun: Callable[[Rerun], list[Flag]],
    *,
    side_by_side: bool = False,
) -> Robustness:
    """Run a study again under each other setting, and see which of its `own` findings hold."""
    trials, variants = list(_trials(settings, caps)), []
    if side_by_side:
        report_progress(step := "Trying other settings", 0.0)
        variants = thread_map(lambda each: _variant(each, own, rerun), trials, step=step)
        return Robustness(tuple(own), tuple(variants))
    for done, trial in enumerate(trials):
        report_progress(f"Trying other settings: {trial.name.lower()}", done / len(trials))
        variants.append(_variant(trial, own, rerun))
    return Robustness(tuple(own), tuple(variants))


def one_coverage_settings(trial: Rerun) -> Settings:
    """The settings of a study of one coverage."""
    return replace(trial.settings, cap=next(iter(trial.caps.values()), trial.settings.cap))
