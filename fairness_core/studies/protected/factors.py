"""What rating factors add: the controlled gap, proxies, and a discrimination-free price."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.grouping.membership import member_rows
from fairness_core.grouping.range_labels import Label
from fairness_core.inference.disparities import Figure, Measure, standard_error, weighted_mean
from fairness_core.inference.estimates import Interval, tail_probability
from fairness_core.models import scores
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.tasks import steady
from fairness_core.settings import Settings
from fairness_core.studies.protected.groups import (
    FEWEST_POLICIES,
    GroupedBook,
    GroupProfile,
    beyond,
    capped,
    comparison_tail,
)
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.proxies.control import controlled_gaps
from fairness_core.studies.protected.proxies.measures import proxy_discrimination, unfairness
from fairness_core.studies.protected.proxies.prices import alternative_prices
from fairness_core.studies.protected.proxies.strength import Strength, proxy_strengths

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
        groups: list[GroupProfile],
        factors: tuple[str, ...],
        settings: Settings,
        options: ProtectedOptions,
    ) -> None:
        self.book, self.groups = grouped.book, groups
        self.settings, self.options = settings, options
        self.key = (grouped.coverage, grouped.grouping, options.probability, factors)
        self.notes: list[str] = []
        columns = (grouped.coverage, grouped.grouping, options.attribute, options.probability)
        rows, self.members = self.book.cached(
            ("protected factors", *self.key),
            lambda: member_rows(self.book, *columns, factors=factors),
            rows=self.book.rows_used * (8 + len(factors)),
        )
        self.premium = rows.numbers["premium"]
        claims = capped(rows.claims, settings.cap)
        self.data = Experience(rows.factors, claims, rows.exposure, rows.policy)

    def _fitted(self, what: str, key: tuple[object, ...], fit: Callable[[], Value]) -> Value | None:
        try:
            with steady():
                return self.book.cached((what, *self.key, *key), fit)
        except FitError as error:
            self.notes.append(f"{what} could not be worked out. {error}")
            return None

    def controlled(self, reference: int) -> tuple[ControlledGap, ...]:
        report_progress("Allowing for the factors", 0.0)
        prices = replace(self.data, claims=self.premium)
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
        loading = self.premium.sum() / self.data.claims.sum()
        found = []
        for group, weights in zip(self.groups, members.T, strict=True):
            cost = float(np.average(rate, weights=weights * self.data.exposure))
            charged = float(cost * loading)
            change = charged / group.premium_rate - 1 if group.premium_rate > 0 else math.nan
            ratio = group.claim_rate / cost if cost > 0 else math.nan
            found.append(GroupPremium(group.label, group.n, charged, change, ratio))
        return tuple(found)

    def _alternatives(self) -> list[tuple[Alternative, Measure]]:
        data, members, exposure = self.data, self.members.matrix(), self.data.exposure
        if not self.premium.sum() > 0:
            raise FitError("The premiums do not add up to a positive amount.")
        prices, held_out = alternative_prices(
            data, members, interactions=self.options.interactions, seed=self.settings.seed
        )
        current = {"current": self.premium / exposure * (data.claims.sum() / self.premium.sum())}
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
