"""The decile review, screened."""

from dataclasses import replace

from fairness_core.studies.privacy import Screen
from fairness_core.studies.publishing import CLAIM_PROFILE, PARTITION, listed
from fairness_core.studies.review.results import Review


def screened(review: Review, screen: Screen) -> Review:
    coverages = tuple(
        replace(screen.partition(each), claim_profile=screen.claim_profile(each.claim_profile))
        for each in review.coverages
    )
    tables = tuple(map(screen.partition, review.headline.coverages))
    return replace(review, coverages=coverages, headline=replace(review.headline, coverages=tables))


_BRIEF = listed("label verdict reason gap gap_interval p_adjusted resamples adjusted_approximate")
PUBLISHED = listed(
    coverages=PARTITION | listed(claim_profile=CLAIM_PROFILE),
    headline=listed(
        "correction family_size",
        findings=listed("coverage overall") | _BRIEF,
        coverages=listed("name", overall=_BRIEF, groups=_BRIEF),
    ),
)
