"""A book's control totals."""

import math

from fairness_core.reading.book import Book
from fairness_core.report.exhibits import TEXT, Exhibit, exhibit


def totals_exhibit(book: Book) -> Exhibit:
    kinds = {"Coverage": TEXT, "Rows": "count", "Exposure": "total", "Claims": "total"}
    kinds |= {"Premium": "total", "A/E": "ratio"}
    cells = []
    for coverage in book.coverages:
        exposure, claims, premium = map(book.total, ("exposure", coverage.claims, coverage.premium))
        ratio = claims / premium if premium > 0 else math.nan
        cells.append((coverage.name, book.rows_used, exposure, claims, premium, ratio))
    return exhibit("Control totals", kinds, cells, "Check these against your own records.")
