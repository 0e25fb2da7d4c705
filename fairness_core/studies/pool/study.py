"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.pool import privacy, sections, words
from fairness_core.studies.pool.analysis import pool_book, with_challenger
from fairness_core.studies.pool.options import OUTLINE
from fairness_core.studies.pool.results import Pool

STUDY = Study(
    outline=OUTLINE,
    result=Pool,
    method=words.METHOD,
    run=pool_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    roles=with_challenger,
)


@with_keywords(OUTLINE.keyword_groups())
def pool(data: Source, **keywords: Any) -> Pool:
    """Find the profit from ceding the risks that a challenger finds underpriced, and the loss if a
    competitor takes those that it finds overpriced.

    Example
    -------
    >>> from fairness_core import pool, sample_book
    >>> result = pool(sample_book(), claim="claims", prediction="premium", challenger="true_cost")
    >>> result.adverse_selection.verdict
    'positive'
    """
    return STUDY.from_keywords(data, keywords)
