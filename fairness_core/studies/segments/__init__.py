"""Who is mispriced: each factor's segments, and on request hidden ones, a map, drift and fixes."""

from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.results import SegmentFinding, Segments
from fairness_core.studies.segments.study import (
    premiums_under_fixes,
    search_book,
    segments,
    segments_book,
)

__all__ = [
    "SegmentFinding",
    "Segments",
    "SegmentsOptions",
    "premiums_under_fixes",
    "search_book",
    "segments",
    "segments_book",
]
