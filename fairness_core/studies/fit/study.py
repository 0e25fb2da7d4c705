"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.added_columns import check_destination, write_with_columns
from fairness_core.reading.sources import Source
from fairness_core.studies.fit import privacy, sections, words
from fairness_core.studies.fit.analysis import fit_book
from fairness_core.studies.fit.options import OUTLINE, FitOptions
from fairness_core.studies.fit.results import Fit
from fairness_core.studies.interface import RowsFile, Study, with_keywords

STUDY: Study[FitOptions, Fit] = Study(
    outline=OUTLINE,
    result=Fit,
    method=words.METHOD,
    run=fit_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    outputs={
        "output": RowsFile(
            lambda path, options: check_destination(path),
            lambda book, result, path: write_with_columns(book.table, result.premiums(), path),
        )
    },
)


@with_keywords(OUTLINE.keyword_groups())
def fit(data: Source, **keywords: Any) -> Fit:
    """Fit pricing models to the claims, and score them on rows that they did not see.

    The result's `premiums()` are out of sample, and `tariff()` prices typical policies.

    Example
    -------
    >>> from fairness_core import fit, sample_book
    >>> result = fit(sample_book(), claim="claims", factor="area", model="greedy")
    >>> result.premiums().shape
    (20000, 1)
    """
    return STUDY.from_keywords(data, keywords)
