from functools import partial

from fairness_core.exhibits import control_totals, left_out
from fairness_core.exhibits import data_checks as words
from fairness_core.reading.provenance import Provenance
from fairness_core.ui import page, show

book = page.begin_with_book("Data checks")
with page.working():
    provenance = Provenance.of(book)
    totals = control_totals.totals_exhibit(book)
checks = provenance.checks

show.answer(words.answer(provenance))
for message in words.warnings_by_kind(provenance):
    show.warning(message)

show.heading("What became of each row")
show.table(words.rows_exhibit(checks))
if checks.excluded:
    show.download(
        "Save the rows left out", partial(left_out.excluded_rows_csv, book), "rows_left_out.csv"
    )

if checks.claims_file:
    show.heading("What became of each claim")
    show.table(words.claims_exhibit(checks))
    if len(checks.claims_file) > 1:
        rows = partial(left_out.unmatched_claims_csv, book)
        show.download("Save the claims left out", rows, "claims_left_out.csv")

show.heading("Totals of the rows used")
show.table(totals)

if book.merged_labels:
    show.heading("Merged labels")
    show.table(control_totals.merged_labels_exhibit(book))

show.heading("How the data was read")
show.sentences(control_totals.reading_notes(book))
show.method(words.METHOD)
