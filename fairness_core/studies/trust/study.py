"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.trust import privacy, sections, words
from fairness_core.studies.trust.analysis import trust_book
from fairness_core.studies.trust.options import OUTLINE
from fairness_core.studies.trust.results import Trust

STUDY = Study(
    outline=OUTLINE,
    result=Trust,
    method=words.METHOD,
    run=trust_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
)


@with_keywords(OUTLINE.keyword_groups())
def trust(data: Source, **keywords: Any) -> Trust:
    """Simulate fair books from these premiums and claim sizes, and review each.

    The result has each method's false-alarm rate, and its power to find an overcharged group.

    Example
    -------
    >>> from fairness_core import sample_book, trust
    >>> result = trust(sample_book(), claim="claims", prediction="premium", books=10, groups=2)
    >>> result.table()["method"].tolist()
    ['normal', 'percentile', 'bootstrap_t', 'bca', 'verdict_rule']
    """
    return STUDY.from_keywords(data, keywords)
