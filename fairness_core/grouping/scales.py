"""Each row's claim scale as SQL, for work that caps or compares claims inside DuckDB."""

from fairness_core.grouping.groupings import by_rate
from fairness_core.grouping.partitioning import partition
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number
from fairness_core.reading.number_arrays import ONE
from fairness_core.settings import Settings


def claim_scale(book: Book, coverage: Coverage) -> tuple[float, str]:
    """beta, and SQL for rate^beta x exposure^gamma, which is 1 for the book's mean row."""
    scales = partition(book, coverage, by_rate(book, coverage, Settings.groups)).scales
    if scales is None or scales.are_cells:
        return 0.0, ONE
    book, (beta, gamma) = book.for_coverage(coverage), scales.slopes
    exposure = book.total(book.exposure)
    rate = f"{coverage.premium} / exposure / {number(book.total(coverage.premium) / exposure)}"
    years = f"exposure / {number(exposure / book.rows_used)}"
    scale = f"pow({rate}, {number(beta)}) * pow({years}, {number(gamma)})"
    return beta, f"(CASE WHEN {rate} > 0 THEN {scale} ELSE 1 END)"
