"""The simulation of fair books, screened. Only its target is a real group."""

from dataclasses import replace

from fairness_core.report.evidence.privacy.screen import SMALL, Screen
from fairness_core.studies.trust import Trust


def screened(result: Trust, screen: Screen) -> Trust:
    target = SMALL if result.target_n < screen.min_size else result.target
    return replace(result, target=target, claim_profile=screen.claim_profile(result.claim_profile))
