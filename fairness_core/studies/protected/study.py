"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.protected import findings, privacy, proxy_words, sections, words
from fairness_core.studies.protected.analysis import protected_book
from fairness_core.studies.protected.options import OUTLINE
from fairness_core.studies.protected.results import Protected

STUDY = Study(
    outline=OUTLINE,
    result=Protected,
    method=(*words.METHOD, *proxy_words.METHOD),
    run=protected_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=findings.findings,
    reruns=findings.reruns,
    standings=findings.standings,
)


@with_keywords(OUTLINE.keyword_groups())
def protected(data: Source, **keywords: Any) -> Protected:
    """Compare protected groups with a reference group on price, risk and mispricing.

    With rating factors, the result also holds the gap after control, the proxies and the
    discrimination-free price.

    Example
    -------
    >>> from fairness_core import protected, sample_book
    >>> result = protected(sample_book(), claim="claims", prediction="premium", attribute="gender")
    >>> result.reference, result.comparisons[0].price.verdict
    ('male', 'lower')
    """
    return STUDY.from_keywords(data, keywords)
