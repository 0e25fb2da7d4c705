"""The study as the front ends see it, and its public function."""

from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.audit import findings, privacy, sections, words
from fairness_core.studies.audit.analysis import audit_book
from fairness_core.studies.audit.options import OUTLINE
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.interface import Study, with_keywords

STUDY = Study(
    outline=OUTLINE,
    result=Audit,
    method=words.METHOD,
    run=audit_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=findings.findings,
    reruns=findings.reruns,
    standings=findings.standings,
)


@with_keywords(OUTLINE.keyword_groups())
def audit(data: Source, **keywords: Any) -> Audit:
    """Test the whole book under one error budget, and rank what is mispriced by its money.

    It tests every coverage's level, spread and deciles, every rating factor, hidden segments and
    any protected attribute. Where it finds nothing, it says how large a gap has been ruled out.

    Example
    -------
    >>> from fairness_core import audit, sample_book
    >>> result = audit(sample_book(), claim="claims", prediction="premium", exposure="exposure")
    >>> result.status, result.findings[0].kind, result.findings[0].verdict
    ('mispriced', 'decile', 'overpays')
    """
    return STUDY.from_keywords(data, keywords)
