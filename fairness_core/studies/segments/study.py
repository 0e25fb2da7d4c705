"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import RowsFile, Study, with_keywords
from fairness_core.studies.segments import findings, privacy, sections, words
from fairness_core.studies.segments.analysis import premiums_under_fixes, segments_book
from fairness_core.studies.segments.options import OUTLINE
from fairness_core.studies.segments.premiums import check_output, write_premiums
from fairness_core.studies.segments.results import Segments

STUDY = Study(
    outline=OUTLINE,
    result=Segments,
    method=(words.FACTOR_METHOD,),
    run=segments_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=findings.findings,
    reruns=findings.reruns,
    standings=findings.standings,
    outputs={
        "output": RowsFile(
            check_output,
            lambda book, result, path: write_premiums(premiums_under_fixes(book, result), path),
        )
    },
)


@with_keywords(OUTLINE.keyword_groups())
def segments(data: Source, **keywords: Any) -> Segments:
    """Test whether each segment of the rating factors pays what it costs.

    Example
    -------
    >>> from fairness_core import sample_book, segments
    >>> result = segments(sample_book(), claim="claims", prediction="premium", by="area")
    >>> result.table()["label"].tolist()
    ['city', 'rural', 'suburb']
    """
    return STUDY.from_keywords(data, keywords)
