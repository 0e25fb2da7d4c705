"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.compare import privacy, sections, words
from fairness_core.studies.compare.analysis import compare_book
from fairness_core.studies.compare.options import OUTLINE, CompareOptions
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.tables import write_affected
from fairness_core.studies.interface import RowsFile, Study, with_keywords

STUDY: Study[CompareOptions, Comparison] = Study(
    outline=OUTLINE,
    result=Comparison,
    method=words.METHOD,
    run=compare_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    outputs={"affected": RowsFile(lambda path, options: None, write_affected)},
)


@with_keywords(OUTLINE.keyword_groups())
def compare(data: Source, **keywords: Any) -> Comparison:
    """Score two or more models on the same rows, and test their differences.

    Example
    -------
    >>> from fairness_core import compare, sample_book
    >>> models = ["premium", "true_cost"]
    >>> compare(sample_book(), claim="claims", prediction=models).recommendation.order
    ('true_cost', 'premium')
    """
    return STUDY.from_keywords(data, keywords)
