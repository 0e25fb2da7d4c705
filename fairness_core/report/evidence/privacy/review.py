"""The decile review, screened."""

from dataclasses import replace

from fairness_core.report.evidence.privacy.screen import Screen
from fairness_core.studies.review import Review


def screened(review: Review, screen: Screen) -> Review:
    coverages = tuple(
        replace(screen.partition(each), claim_profile=screen.claim_profile(each.claim_profile))
        for each in review.coverages
    )
    tables = tuple(map(screen.partition, review.headline.coverages))
    return replace(review, coverages=coverages, headline=replace(review.headline, coverages=tables))
