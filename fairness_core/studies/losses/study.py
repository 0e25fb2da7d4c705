"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.losses import privacy, sections, words
from fairness_core.studies.losses.analysis import losses_book
from fairness_core.studies.losses.options import OUTLINE
from fairness_core.studies.losses.results import Losses

STUDY = Study(
    outline=OUTLINE,
    result=Losses,
    method=words.METHOD,
    run=losses_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
)


@with_keywords(OUTLINE.keyword_groups())
def losses(data: Source, **keywords: Any) -> Losses:
    """Fit distributions to the number of claims and to their sizes.

    Example
    -------
    >>> from fairness_core import losses, sample_book
    >>> losses(sample_book(), claim="claims").sizes[0].name
    'lognormal'
    """
    return STUDY.from_keywords(data, keywords)
