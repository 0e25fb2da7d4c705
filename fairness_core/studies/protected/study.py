"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import RowsFile, Study, with_keywords
from fairness_core.studies.protected import (
    chance_words,
    findings,
    margin_words,
    privacy,
    proxy_words,
    sections,
    words,
)
from fairness_core.studies.protected.analysis import protected_book
from fairness_core.studies.protected.options import OUTLINE
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search import words as search_words
from fairness_core.studies.protected.search.premiums import check_output, write_premiums

STUDY = Study(
    outline=OUTLINE,
    result=Protected,
    method=(
        *words.METHOD,
        *chance_words.METHOD,
        *margin_words.METHOD,
        *proxy_words.METHOD,
        *search_words.METHOD,
    ),
    run=protected_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=findings.findings,
    reruns=findings.reruns,
    standings=findings.standings,
    outputs={"output": RowsFile(check_output, write_premiums)},
)


@with_keywords(OUTLINE.keyword_groups())
def protected(data: Source, **keywords: Any) -> Protected:
    """Compare protected groups with a reference group on price, risk and mispricing.

    With rating factors, the result also holds the gap after control, the proxies and the
    discrimination-free price; with `alternatives`, its `search` for a less disparate price. With
    probabilities, given or inferred from names, it holds `undiluted` gaps. With `expected_cost`
    it holds `margins`, and needs no claims.

    Example
    -------
    >>> from fairness_core import protected, sample_book
    >>> result = protected(sample_book(), claim="claims", prediction="premium", attribute="gender")
    >>> result.reference, result.comparisons[0].price.verdict
    ('male', 'lower')
    """
    return STUDY.from_keywords(data, keywords)
