import streamlit as st

from fairness_core import demo
from fairness_core.locations import DATA
from fairness_core.ui import page, show, state
from fairness_core.ui.demo_book import open_demo
from fairness_core.ui.saved import library
from fairness_core.ui.upload import flow

GUIDE = (
    ("summary", "Is it fair?", "One audit of the whole book: who overpays, and by how much."),
    (
        "protected",
        "Are protected groups affected?",
        "Price, cost and proxies for sex, race and the like.",
    ),
    ("compare", "Is there a better model?", "Compare the models you have, or fit challengers."),
    ("report", "Can I prove it?", "A report to file, and evidence that anyone can reproduce."),
)

page.begin("Start")
st.title("Premium Fairness Review", anchor=False)
st.markdown(
    "Does any group of policyholders pay more, or less, than its claims cost? Bring a model's "
    "premiums and the claims that followed, and get a verdict that you can defend."
)
if book := state.current_book():
    with st.container(horizontal=True, vertical_alignment="center"):
        show.book_line(book, synthetic=state.is_synthetic())
        st.page_link("pages/summary.py", label="Back to its summary", icon=":material/balance:")

if library.offer():
    st.switch_page("pages/summary.py")

demo_card, upload_card = st.columns(2, border=True)
with demo_card:
    show.heading("See it on a demo")
    st.markdown(
        f"A **synthetic** motor book of {demo.ROWS:,} policies with five coverages. One model has "
        "three planted faults. The other is sound."
    )
    with st.container(horizontal=True):
        faulty = st.button(
            "Open the demo",
            type="secondary" if flow.is_under_way() else "primary",
            icon=":material/play_arrow:",
        )
        sound = st.button("Try the sound model")
    with st.expander("The planted faults"):
        show.sentences(demo.PLANTED_FAULTS)
    if faulty or sound:
        with page.working():
            open_demo(sound=sound)
        st.switch_page("pages/summary.py")

with upload_card:
    show.heading("Review your own book")
    flow.ask_files()
    sample = (DATA / demo.SAMPLE_FILE).read_bytes
    show.download("Sample file (synthetic)", sample, demo.SAMPLE_FILE, type="tertiary")

if flow.confirm():
    st.switch_page("pages/summary.py")

if not flow.is_under_way():
    show.signposts("What you can ask", GUIDE)
