"""The simulation of fair books, screened. Only its target is a real group."""

from dataclasses import replace

from fairness_core.studies.privacy import SMALL, Screen
from fairness_core.studies.publishing import listed, since
from fairness_core.studies.trust.results import Trust


def screened(result: Trust, screen: Screen) -> Trust:
    target = SMALL if result.target_n < screen.least_rows else screen.public(result.target)
    return replace(result, target=target, claim_profile=screen.claim_profile(result.claim_profile))


PUBLISHED = listed(
    "coverage group_count target target_n rows_without_premium allowed",
    claim_slope=since(2),
    joins_rows=since(2),
    methods=listed("method false_alarm_rate false_alarm_interval power power_interval"),
)
