"""Whether a study's findings survive other reasonable settings, and whether others appear."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import MAX_GROUPS, by_column, by_rate
from fairness_core.inference.families import judge
from fairness_core.inference.results import GroupResult
from fairness_core.reading.book import Book
from fairness_core.studies.common import Settings
from fairness_core.studies.coverages import split_by
from fairness_core.studies.protected import Protected, protected_book
from fairness_core.studies.results import CHART_ONLY
from fairness_core.studies.review import Headline, Review
from fairness_core.studies.segments import Segments, segments_book

HOLDS, LOST, NOT_TESTED = "holds", "lost", "not_tested"
HIDDEN, PROTECTED = "Hidden segment", "Protected groups"
_OTHER_SEEDS = 2
_SEEDS = 2**63


@dataclass(frozen=True)
class Flag:
    """A finding. `scope` is its coverage or factor, and `span` the values that define it."""

    scope: str
    label: str
    verdict: str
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
class _Trial:
    name: str
    settings: Settings
    caps: dict[str, float] = field(default_factory=dict)  # by coverage, in place of `settings.cap`
    only_groups: bool = False  # the whole book's test is blind to the change


def _flag(scope: str, group: GroupResult, **more: Any) -> Flag:
    return Flag(scope, group.label, group.verdict, group.policies, (group.low, group.high), **more)


def _trials(settings: Settings, caps: dict[str, float]) -> Iterator[_Trial]:
    counts = {max(2, settings.groups // 2), min(2 * settings.groups, MAX_GROUPS)}
    for count in sorted(counts - {settings.groups}):
        yield _Trial(f"{count} groups", replace(settings, groups=count))
    for step in range(1, _OTHER_SEEDS + 1):
        seed = (settings.seed + step) % _SEEDS
        yield _Trial(f"Seed {seed}", replace(settings, seed=seed))
    if settings.cap is not None:
        yield _Trial("No cap", replace(settings, cap=None, rebalance=True), only_groups=True)
    elif usable := {name: cap for name, cap in caps.items() if cap > 0}:
        yield _Trial("Capped claims", settings, usable, only_groups=True)
    if settings != Settings():
        yield _Trial("Default settings", Settings())


def _variant(trial: _Trial, own: Sequence[Flag], rerun: Callable[[_Trial], list[Flag]]) -> Variant:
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


def _robustness(
    own: Sequence[Flag],
    settings: Settings,
    caps: dict[str, float],
    rerun: Callable[[_Trial], list[Flag]],
) -> Robustness:
    trials, variants = list(_trials(settings, caps)), []
    for done, trial in enumerate(trials):
        report_progress(f"Trying other settings: {trial.name.lower()}", done / len(trials))
        variants.append(_variant(trial, own, rerun))
    return Robustness(tuple(own), tuple(variants))


def _capped(trial: _Trial) -> Settings:
    """The settings of a study of one coverage."""
    return replace(trial.settings, cap=next(iter(trial.caps.values()), trial.settings.cap))


def _headline_flags(headline: Headline) -> list[Flag]:
    return [_flag(f.coverage, f.group, is_overall=f.is_overall) for f in headline.findings]


def review_flags(review: Review) -> list[Flag]:
    return _headline_flags(review.headline)


def of_review(book: Book, review: Review) -> Robustness:
    """Each coverage gets a cap of its own: one that suits injuries would never touch glass."""

    def rerun(trial: _Trial) -> list[Flag]:
        rule, by = trial.settings, review.options.by
        shared = None if by is None else by_column(book, by, rule.groups)
        partitions = [
            split_by(
                book,
                each,
                shared or by_rate(book, each, rule.groups),
                replace(rule, cap=trial.caps.get(each.name, rule.cap)),
            )
            for each in book.coverages
        ]
        if rule.correction == "none":
            rule = replace(rule, correction=review.headline.correction)
        return _headline_flags(
            Headline(rule.correction, judge(partitions, rule, scope="everything"))
        )

    caps = {each.name: each.claim_profile.suggested_cap for each in review.coverages}
    return _robustness(review_flags(review), review.settings, caps, rerun)


def segment_flags(result: Segments) -> list[Flag]:
    factors = {
        each.group.label: frozenset(condition.factor for condition in each.conditions)
        for each in result.discovered
    }
    return [
        _flag(HIDDEN, each.group, factors=factors.get(each.group.label, frozenset()))
        if each.factor is None
        else _flag(each.factor, each.group)
        for each in result.findings
    ]


def of_segments(book: Book, result: Segments) -> Robustness:
    options = replace(result.options, fixes=False)
    return _robustness(
        segment_flags(result),
        result.settings,
        {result.coverage: result.claim_profile.suggested_cap},
        lambda trial: segment_flags(segments_book(book, _capped(trial), options)),
    )


def protected_flags(result: Protected) -> list[Flag]:
    return [_flag(PROTECTED, group) for group in result.mispricing.groups if group.is_finding]


def of_protected(book: Book, result: Protected) -> Robustness:
    """Only mispricing gives findings, so the models of the factors are not fitted again."""
    options = replace(result.options, factor=(), reference=None, bands=1)
    return _robustness(
        protected_flags(result),
        result.settings,
        {result.coverage: result.claim_profile.suggested_cap},
        lambda trial: protected_flags(protected_book(book, _capped(trial), options)),
    )
