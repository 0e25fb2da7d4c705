"""What rating factors add: the controlled gap, proxies, and a discrimination-free price."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.grouping.factors import factor_of
from fairness_core.grouping.range_labels import Label
from fairness_core.grouping.usable_factors import rare_exposure
from fairness_core.inference.disparities import Figure, Measure, standard_error, weighted_mean
from fairness_core.inference.estimates import Interval, tail_probability
from fairness_core.models import scores
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.tasks import steady
from fairness_core.settings import Settings
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.groups import (
    FEWEST_POLICIES,
    GroupedBook,
    GroupProfile,
    beyond,
    comparison_tail,
)
from fairness_core.studies.protected.levels import FactorLevels, factor_levels
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.proxies.control import controlled_gaps
from fairness_core.studies.protected.proxies.measures import proxy_discrimination, unfairness
from fairness_core.studies.protected.proxies.prices import alternative_prices
from fairness_core.studies.protected.proxies.strength import Strength, proxy_strengths
from fairness_core.studies.protected.search.choosing import AlternativeSearch, search_alternatives
from fairness_core.studies.protected.search.repricing import Repricer

Value = TypeVar("Value")


@dataclass(frozen=True)
class ControlledGap:
    """Premium ratios to the reference. `after` times all the `drivers` is `before`."""

    label: str
    n: int
    before: float
    after: Figure
    drivers: dict[str, float]
    beyond_gap_threshold: bool


@dataclass(frozen=True)
class GroupAuc:
    label: str
    n: int
    auc: float


@dataclass(frozen=True)
class Proxy:
    factor: str | None  # None for all the factors together
    auc: float
    interval: Interval
    groups: tuple[GroupAuc, ...]


@dataclass(frozen=True)
class GroupPremium:
    label: str
    n: int
    premium_rate: float
    change: float
    actual_to_expected: float  # with the book's premium scaled to its claims


@dataclass(frozen=True)
class Alternative:
    """A price that collects the same total as the current premium. `deviance` is on held-out
    policies, and its change is a share of the current premium's: above zero is less accurate."""

    name: str
    unfairness: float
    proxy_discrimination: float
    deviance: float
    deviance_change: Figure
    groups: tuple[GroupPremium, ...]


def _deviances(data: Experience, rate: np.ndarray) -> np.ndarray:
    floor = scores.floor_of(data)
    return scores.deviances(data, np.maximum(rate, floor), floor, 1)


class FactorStudy:
    """Each step keeps its fit with the book, and explains itself in `notes` if it cannot run."""

    def __init__(
        self,
        grouped: GroupedBook,
        groups: Sequence[GroupProfile],
        factors: tuple[str, ...],
        settings: Settings,
        options: ProtectedOptions,
    ) -> None:
        self.book, self.groups = grouped.book, groups
        self.settings, self.options = settings, options
        self.key = (*grouped.key, factors)
        self.notes: list[str] = []
        rare = rare_exposure(self.book, grouped.coverage)
        self.banded = [factor_of(self.book, name, settings.groups, rare) for name in factors]
        # The row's place comes last, so that it orders only rows that are alike in all else.
        numbers = {f"level {each.name}": f"({each.index})" for each in self.banded}
        self.rows, self.members = grouped.fetch(factors, numbers | {"source_row": "source_row"})
        self.amounts = amounts = Amounts.of(self.rows, settings)
        self.data = Experience(self.rows.factors, amounts.claims, amounts.exposure, amounts.policy)

    def _fitted(self, what: str, key: tuple[object, ...], fit: Callable[[], Value]) -> Value | None:
        try:
            with steady():
                return self.book.cached((what, *self.key, *key), fit)
        except FitError as error:
            self.notes.append(f"{what} could not be worked out. {error}")
            return None

    def controlled(self, reference: int) -> tuple[ControlledGap, ...]:
        report_progress("Allowing for the factors", 0.0)
        prices = replace(self.data, claims=self.amounts.charged)
        controls, notes = self._fitted(
            "The gap after control",
            (reference,),
            lambda: controlled_gaps(prices, self.members.matrix(), reference),
        ) or (None, ())
        self.notes += notes
        tail, base = comparison_tail(self.settings, len(self.groups) - 1), self.groups[reference]
        gaps = []
        for place, group in enumerate(self.groups if controls is not None else ()):
            if place == reference or min(group.policies, base.policies) < FEWEST_POLICIES:
                continue
            if not controls or place not in controls:
                why = (
                    "has no gap after control: the factors give its members or the reference's "
                    "away, or one of the two pays nothing."
                )
                self.notes.append(Label.of(f"{group.label} {why}", f"One group {why}"))
                continue
            after = controls[place].remaining.figure(tail)
            drivers = {name: math.exp(part) for name, part in controls[place].drivers.items()}
            before = group.premium_rate / base.premium_rate
            large = beyond(after, self.options.gap_threshold)
            gaps.append(ControlledGap(group.label, group.n, before, after, drivers, large))
        return tuple(gaps)

    def _proxy(self, factor: str | None, strength: Strength, tail: Fraction) -> Proxy:
        low, high = strength.auc.figure(tail).interval
        groups = tuple(
            GroupAuc(self.groups[place].label, self.groups[place].n, area)
            for place, area in strength.by_group.items()
        )
        return Proxy(factor, strength.auc.value, Interval(max(low, 0.0), min(high, 1.0)), groups)

    def proxies(self) -> tuple[Proxy, ...]:
        """All the factors together, then each from the strongest down."""
        seed = self.settings.seed
        found = self._fitted(
            "The strength of proxies",
            (seed,),
            lambda: proxy_strengths(self.data, self.members.matrix(), seed),
        )
        if found is None:
            return ()
        alone, together = found
        tail = comparison_tail(self.settings, len(alone) + 1)
        each = [self._proxy(name, strength, tail) for name, strength in alone.items()]
        return (self._proxy(None, together, tail), *sorted(each, key=lambda proxy: -proxy.auc))

    def _group_premiums(self, rate: np.ndarray, members: np.ndarray) -> tuple[GroupPremium, ...]:
        amounts, found = self.amounts, []
        variable = rate * amounts.exposure * (amounts.variable.sum() / (rate @ amounts.exposure))
        premium = amounts.charged - amounts.variable + variable
        for group, weights in zip(self.groups, members.T, strict=True):
            cost = float((rate * amounts.earned) @ weights) / group.exposure
            charged = float(premium @ weights) / group.exposure
            change = charged / group.premium_rate - 1 if group.premium_rate > 0 else math.nan
            ratio = group.claim_rate / cost if cost > 0 else math.nan
            found.append(GroupPremium(group.label, group.n, charged, change, ratio))
        return tuple(found)

    def _alternatives(self) -> list[tuple[Alternative, Measure]]:
        amounts, members, exposure = self.amounts, self.members.matrix(), self.data.exposure
        if not amounts.variable.sum() > 0:
            raise FitError("The premiums do not add up to a positive amount.")
        data = replace(self.data, exposure=amounts.earned)
        prices, held_out = alternative_prices(
            data, members, interactions=self.options.interactions, seed=self.settings.seed
        )
        own = amounts.variable / exposure
        current = {"current": own * (data.claims.sum() / (own @ amounts.earned))}
        losses = {name: _deviances(data, rate) for name, rate in (current | held_out).items()}
        found = []
        for name, rate in (current | prices.rates).items():
            extra = losses[name] - losses["current"]
            change, influence = weighted_mean(extra, losses["current"], np.ones(len(data)))
            alternative = Alternative(
                name,
                unfairness(rate, members, exposure),
                proxy_discrimination(rate, prices.costs, exposure),
                float(losses[name].sum() / exposure.sum()),
                Figure(),
                self._group_premiums(rate, members),
            )
            found.append((alternative, Measure(change, standard_error(influence, data.policy))))
        return found

    def alternatives(self) -> tuple[Alternative, ...]:
        """The current, the unaware and the discrimination-free price."""
        key = (self.settings.seed, self.settings.cap, self.options.interactions)
        found = self._fitted("The discrimination-free price", key, self._alternatives) or []
        tail = tail_probability(self.settings.confidence)
        return tuple(replace(each, deviance_change=change.figure(tail)) for each, change in found)

    def levels(self) -> tuple[FactorLevels, ...]:
        return tuple(
            factor_levels(
                *(each.name, each.labels, self.rows.numbers[f"level {each.name}"], self.amounts),
                comparison_tail(self.settings, max(len(each.labels) - 1, 1)),
            )
            for each in self.banded
        )

    def repricer(self) -> Repricer:
        chosen = self.options.interactions, self.settings.seed
        with steady():
            return self.book.cached(
                ("repricer", *self.key, *chosen, self.settings.cap, self.settings.rebalance),
                lambda: Repricer.of(self.data, self.amounts, self.members.matrix(), *chosen),
                rows=len(self.data) * (8 + len(self.banded)),
            )

    def search(self, reference: int) -> AlternativeSearch | None:
        settings, loss = self.settings, self.options.accuracy_loss
        found = self._fitted(
            "The search for alternatives",
            (reference, settings, loss, self.options.interactions),
            lambda: search_alternatives(
                self.repricer(), self.members.matrix(), self.groups, reference, loss, settings
            ),
        )
        self.notes += self.repricer().notes if found else ()
        return found
