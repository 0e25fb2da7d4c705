"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.review import findings, privacy, sections
from fairness_core.studies.review.analysis import review_book
from fairness_core.studies.review.options import OUTLINE
from fairness_core.studies.review.results import Review

STUDY = Study(
    outline=OUTLINE,
    result=Review,
    method=(),
    run=review_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=findings.findings,
    reruns=findings.reruns,
    standings=findings.standings,
)


@with_keywords(OUTLINE.keyword_groups())
def review(data: Source, **keywords: Any) -> Review:
    """Test whether each group's premiums match its claims.

    Groups are deciles of the premium rate, or the levels of a column. Lists of claims and
    predictions pair up as coverages.

    Example
    -------
    >>> from fairness_core import review, sample_book
    >>> result = review(sample_book(), claim="claims", prediction="premium", exposure="exposure")
    >>> result.table().query("verdict == 'overpays'")["label"].tolist()
    ['10']
    """
    return STUDY.from_keywords(data, keywords)
