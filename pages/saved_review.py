import streamlit as st

from fairness_core import wording
from fairness_core.ui import page, sections, show, state
from fairness_core.ui.saved import later_file, results

book = page.begin_with_book("Saved review")
work = state.work()
if work.added_files and book.table.locate:
    with st.container(horizontal=True, vertical_alignment="center"):
        show.note(
            f"This book joins {wording.listed([each['name'] for each in work.added_files])}. "
            "Its evidence bundles are verified against the joined data."
        )
        for table in filter(None, (book.table, book.claims_table)):
            assert table.locate
            label = "Joined data" if table is book.table else "Joined claims"
            show.download(label, table.locate().read_bytes, table.name, "application/octet-stream")

for place in sections.open_tab(["Add the next period", "Saved results"], "saved_tab"):
    if place:
        results.browse(work)
    elif later_file.offer(book):
        st.session_state["segments_tab"] = "Monitor"
        st.switch_page("pages/segments.py")
