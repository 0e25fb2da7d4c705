"""What the audit found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from fairness_core.inference.estimates import Interval
from fairness_core.inference.group_results import JudgedPartition
from fairness_core.inference.verdicts import Verdict
from fairness_core.strict_json import CHART_ONLY
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.selection import ItemKind, Selection
from fairness_core.studies.dominance import Claimed
from fairness_core.studies.protected.band_gaps import BandGap
from fairness_core.studies.result import Result

Status = Literal["mispriced", "no_finding", "within_tolerance"]
Direction = Literal["overpays", "underpays"]
Measure = Literal["adverse_impact_ratio", "premium_gap"]
_COLUMNS = ["list", "coverage", "kind", "factors", "label", "verdict", "actual_to_expected", "gap"]
_COLUMNS += ["gap_low", "gap_high", "n", "claims", "premium", "p_adjusted", "explained_by", "key"]


@dataclass(frozen=True)
class Layers:
    """A gap in three amounts that add up to it. Each ratio is seen over expected, and the three
    multiply to the group's A/E."""

    number: float
    size: float
    large: float
    number_ratio: float
    size_ratio: float
    large_ratio: float
    large_claims: int  # how many of the group's claims are large


@dataclass(frozen=True)
class BreakEven:
    """A lead's group is fair only if its large claims cost `needed` times the book's usual load."""

    needed: float
    seen: float
    seen_interval: Interval


@dataclass(frozen=True)
class Item:
    """A finding or a lead. `gap` is claims less premium, so it is negative for who overpays.

    `premium` is the group's expected claims times `level`, which is 1 unless the group is judged
    against the book's own level. A lead's `claims` are its ordinary claims with the book's usual
    load for large ones, and its verdict is `unconfirmed`. A slope's are the dearer policies' on
    the fitted line. Intervals and `p_adjusted` allow for everything that the audit tested.
    """

    key: str
    coverage: str
    kind: ItemKind
    factors: tuple[str, ...]
    label: str
    verdict: Verdict
    direction: Direction
    actual_to_expected: float
    gap: float
    gap_interval: Interval
    p_adjusted: float
    n: int
    policies: int
    claim_count: int
    exposure: float
    claims: float
    premium: float
    level: float
    correction: float  # on its premiums; with the other findings', it closes the credible gap
    selection: Selection = field(metadata=CHART_ONLY)
    layers: Layers | None = None
    break_even: BreakEven | None = None
    slope: float = math.nan  # A/E is proportional to the premium rate to this power
    explains: tuple["Item", ...] = ()  # weaker ones that vanish once this is corrected
    explained_by: str | None = None  # a key; a protected group is listed even when explained
    # The fewest policies that its figures single out: alone, or against another published group.
    singles_out: int = field(default=0, metadata=CHART_ONLY)
    claimed: tuple[Claimed, ...] = field(default=(), metadata=CHART_ONLY)  # inside, outside
    is_period: bool = field(default=False, metadata=CHART_ONLY)

    @property
    def is_lead(self) -> bool:
        return self.verdict == "unconfirmed"

    @property
    def actual_to_expected_interval(self) -> Interval:
        return self.gap_interval.over(self.premium, plus=1.0)

    def with_explained(self) -> Iterator["Item"]:
        yield self
        yield from self.explains


@dataclass(frozen=True)
class Assurance:
    """Bounds on the worst decile's gap, as shares of its premium; infinite where there is none.

    A `data_needed` is the multiple of this book that would give a fair model an 80% chance of
    being shown within the tolerance.
    """

    coverage: str
    all_claims: float
    ordinary_claims: float
    data_needed: float
    ordinary_data_needed: float
    is_relative: bool  # whether `all_claims` is against the book's own level; the other always is


@dataclass(frozen=True)
class CoverageAudit(JudgedPartition):
    """The level (`overall`) and the deciles (`groups`), as judged within the audit's budget."""

    loss_ratio: float  # claims over expected claims
    is_relative: bool  # whether its groups are judged against that level
    large_claim: float  # claims count as large above it, for a policy of average size
    large_share: float  # of the cost, in the excess over that
    misallocated: float


@dataclass(frozen=True)
class Crossing:
    """A threshold of the user's that a protected group's prices cross. It is no finding: it
    compares prices, whatever the groups cost."""

    coverage: str
    factors: tuple[str, ...]
    label: str
    reference: str
    measure: Measure
    value: float  # the ratio to the reference group
    interval: Interval
    threshold: float
    n: int
    reference_n: int


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


@dataclass(frozen=True)
class Allowance:
    """One family's part of the error budget."""

    kind: ItemKind
    share: float
    tests: int


@dataclass(frozen=True, repr=False)
class Audit(Result):
    """`findings` and `leads` have the most money first. `misallocated` is what those who overpay
    hand to those who underpay, measured on held-out policies; a gap in the level is apart."""

    study_name = "audit"
    options: AuditOptions
    status: Status
    findings: tuple[Item, ...]
    leads: tuple[Item, ...]
    misallocated: float
    misallocated_interval: Interval
    assurance: tuple[Assurance, ...]
    thresholds_crossed: tuple[Crossing, ...]
    band_gaps: tuple[BandGap, ...]  # of protected groups, tested outside the budget
    basis: tuple[str, ...]  # sentences
    not_tested: tuple[str, ...]  # sentences
    factors: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    period: str | None
    coverages: tuple[CoverageAudit, ...]
    budget: tuple[Allowance, ...]
    replicates: Literal["far_tail", "exact"]

    @property
    def has_finding(self) -> bool:
        return self.status == "mispriced"

    @property
    def tests(self) -> int:
        return sum(each.tests for each in self.budget)

    def items(self) -> Iterator[Item]:
        """Every finding and lead, each followed by those that it explains."""
        return (item for each in (*self.findings, *self.leads) for item in each.with_explained())

    def item(self, key: str) -> Item | None:
        return next((each for each in self.items() if each.key == key), None)

    def table(self) -> pd.DataFrame:
        """A row for each finding and lead, with those that it explains below it."""

        def row(item: Item) -> dict[str, Any]:
            low, high = item.gap_interval
            own = {"list": "leads" if item.is_lead else "findings", "gap_low": low}
            own |= {"gap_high": high, "factors": ", ".join(item.factors)}
            return {name: own[name] if name in own else getattr(item, name) for name in _COLUMNS}

        return pd.DataFrame(map(row, self.items()), columns=_COLUMNS)
