"""A book's control totals, and how its files were read."""

import math

from fairness_core import wording
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.reading.book import Book


def totals_exhibit(book: Book) -> Exhibit:
    kinds = {"Coverage": TEXT, "Rows": "count", "Exposure": "total", "Claims": "total"}
    kinds |= {"Premium": "total", "A/E": "ratio"}
    cells = []
    for coverage in book.coverages:
        claims, premium = map(book.total, (coverage.claims, coverage.premium))
        insured = book.for_coverage(coverage)
        sizes = insured.rows_used, insured.total("exposure")
        ratio = claims / premium if premium > 0 else math.nan
        cells.append((coverage.name, *sizes, claims, premium, ratio))
    note = "Check these against your own records."
    if any(each.covered != "true" for each in book.coverages):
        note += " Rows and exposure count only those with the cover. Claims count every row's."
    return exhibit("Control totals", kinds, cells, note)


def merged_labels_exhibit(book: Book) -> Exhibit:
    cells = [
        (column, label, ", ".join(map(repr, others)))
        for column, merged in book.merged_labels.items()
        for label, *others in merged
    ]
    kinds = {"Column": TEXT, "Label": TEXT, "Also written": TEXT}
    return exhibit("Merged labels", kinds, cells, "The commonest spelling stands for them all.")


def reading_notes(book: Book) -> list[str]:
    """How each file was read, and how to know it again."""
    notes = []
    for table in filter(None, (book.table, book.claims_table)):
        facts = [f"{table.name} has {wording.counted(len(table.columns), 'column')}.", *table.notes]
        if table.file:
            facts.append(f"It is {table.file.size:,} bytes long, with SHA-256 {table.file.sha256}.")
        notes.append(" ".join(facts))
    if book.roles.filter:
        notes.append(f"Rows are kept where {' and '.join(book.roles.filter)}.")
    return notes
