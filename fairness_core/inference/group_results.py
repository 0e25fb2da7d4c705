"""Judged groups: every figure that a table, a chart or the JSON shows of a group."""

import math
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from fairness_core.inference.estimates import METHODS, Estimate, Interval, resamples_needed
from fairness_core.inference.partitions import Group
from fairness_core.inference.shapes import Shape
from fairness_core.inference.verdicts import FINDINGS, Decision, Reason, Verdict


@dataclass(frozen=True)
class GroupResult:
    """Residuals are claims less premium. Intervals are for the mean residual per unit of
    exposure; sd, skewness and kurtosis describe the `policies` units that were resampled."""

    label: str
    low: float
    high: float
    n: int
    policies: int
    claim_count: int
    exposure: float
    claims: float
    premium: float
    actual_to_expected: float
    mean_residual: float
    sd: float
    skewness: float
    excess_kurtosis: float
    mean_sd: float
    mean_skewness: float
    mean_excess_kurtosis: float
    t: float
    p_normal: float
    p_normal_overpays: float
    p_normal_underpays: float
    p_normal_adjusted: float
    p_bootstrap: float
    p_bootstrap_overpays: float
    p_bootstrap_underpays: float
    p_bootstrap_symmetric: float
    p_adjusted: float
    p_reallocation: float
    intervals: dict[str, Interval]
    adjusted_intervals: dict[str, Interval]
    resamples: int
    adjusted_approximate: bool
    bca_at_extreme: bool
    detectable_gap: float  # as a share of the premium
    within_tolerance: bool
    verdict: Verdict
    reason: Reason
    residual_shape: Shape = field(compare=False, repr=False, metadata={"chart_only": True})
    t_shape: Shape = field(compare=False, repr=False, metadata={"chart_only": True})
    far_tail_resamples: int = 0  # how many of the `resamples` did not draw every row

    @property
    def is_finding(self) -> bool:
        return self.verdict in FINDINGS

    @property
    def gap(self) -> float:
        """Claims less premium: negative when the group overpays."""
        return self.claims - self.premium

    def interval(
        self, method: str = "bootstrap_t", *, adjusted: bool = True, scale: str = "mean_residual"
    ) -> Interval:
        """An interval for `mean_residual`, `gap` or `actual_to_expected`."""
        limits = (self.adjusted_intervals if adjusted else self.intervals)[method]
        if scale == "gap":
            return limits.over(1 / self.exposure)
        if scale == "actual_to_expected":
            return limits.over(self.premium / self.exposure, plus=1.0)
        return limits

    def to_row(self) -> dict[str, Any]:
        """Every figure, led by those that people read. The limits are corrected bootstrap-t."""
        low, high = self.interval(scale="actual_to_expected")
        row: dict[str, Any] = {
            "label": self.label,
            "verdict": self.verdict,
            "actual_to_expected": self.actual_to_expected,
        }
        row |= {"actual_to_expected_low": low, "actual_to_expected_high": high, "gap": self.gap}
        row |= dict.fromkeys(("claims", "premium", "exposure", "n", "p_adjusted"))
        row |= {f.name: getattr(self, f.name) for f in fields(self) if not f.metadata}
        for prefix, name in (("", "intervals"), ("adjusted_", "adjusted_intervals")):
            for method, (low, high) in row.pop(name).items():
                row |= {f"{prefix}{method}_low": low, f"{prefix}{method}_high": high}
        return row


@dataclass(frozen=True)
class JudgedPartition:
    name: str
    family_size: int  # the number of tests that its groups were corrected for
    overall: GroupResult
    groups: tuple[GroupResult, ...]

    @property
    def rows(self) -> tuple[GroupResult, ...]:
        return (*self.groups, self.overall)

    def table(self) -> pd.DataFrame:
        """Every figure, one row for each group and a last one for the whole."""
        return pd.DataFrame([row.to_row() for row in self.rows])


def describe_group(
    group: Group,
    estimate: Estimate,
    decision: Decision,
    *,
    p_adjusted: float,
    p_normal_adjusted: float,
    plain_tail: Fraction,
    tail: Fraction,
    margin: float = 0.0,
    least: float = -math.inf,
    far_tail: int = 0,
) -> GroupResult:
    """Gather a group's figures and verdict. No limit of its gap is below `least`."""

    def intervals(level: Fraction) -> dict[str, Interval]:
        found = {name: estimate.interval(name, level) for name in METHODS}
        return {
            name: Interval(*np.maximum(limits, least).tolist()).over(group.exposure)
            for name, limits in found.items()
        }

    def per_premium(amount: float) -> float:
        return amount / group.premium if group.premium > 0 else math.nan

    sample = group.residuals
    return GroupResult(
        label=group.label,
        low=group.low,
        high=group.high,
        n=group.n,
        policies=sample.n,
        claim_count=group.claim_count,
        exposure=group.exposure,
        claims=group.claims,
        premium=group.premium,
        actual_to_expected=per_premium(group.claims),
        mean_residual=sample.total / group.exposure,
        sd=sample.sd,
        skewness=sample.skewness,
        excess_kurtosis=sample.excess_kurtosis,
        mean_sd=estimate.se / group.exposure,
        mean_skewness=sample.skewness / math.sqrt(sample.n),
        mean_excess_kurtosis=sample.excess_kurtosis / sample.n,
        t=estimate.t,
        p_normal=estimate.p_normal.two_sided,
        p_normal_overpays=estimate.p_normal.below,
        p_normal_underpays=estimate.p_normal.above,
        p_normal_adjusted=p_normal_adjusted,
        p_bootstrap=estimate.p_bootstrap.two_sided,
        p_bootstrap_overpays=estimate.p_bootstrap.below,
        p_bootstrap_underpays=estimate.p_bootstrap.above,
        p_bootstrap_symmetric=estimate.p_symmetric,
        p_adjusted=p_adjusted,
        p_reallocation=decision.p_reallocation,
        intervals=intervals(plain_tail),
        adjusted_intervals=intervals(tail),
        resamples=estimate.resamples,
        adjusted_approximate=estimate.resamples < resamples_needed(tail),
        bca_at_extreme=estimate.bca_is_extreme(tail),
        detectable_gap=per_premium(estimate.detectable_total(tail, margin)),
        within_tolerance=decision.within_tolerance,
        verdict=decision.verdict,
        reason=decision.reason,
        residual_shape=sample.shape,
        t_shape=estimate.t_shape,
        far_tail_resamples=far_tail,
    )
