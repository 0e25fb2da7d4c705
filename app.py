"""The dashboard's navigation. Start it with `fairness app` or `streamlit run app.py`."""

import streamlit as st

from fairness_core import wording
from fairness_core.ui import page, state
from fairness_core.ui.server import sessions, warm_up

PAGES = {
    "": [("start", "Start", "home"), ("summary", "Summary", "balance")],
    "Data": [
        ("data_checks", "Data checks", "checklist"),
        ("saved_review", "Saved review", "history"),
    ],
    "Look closer": [
        ("deciles", "Deciles", "candlestick_chart"),
        ("segments", "Segments", "grid_view"),
        ("protected", "Protected groups", "diversity_3"),
        ("distributions", "Distributions", "bar_chart"),
        ("trust", "Can I trust this?", "verified_user"),
    ],
    "Is there a better model?": [
        ("compare", "Compare", "compare_arrows"),
        ("pool", "Risk-sharing pool", "handshake"),
        ("challengers", "Challengers", "model_training"),
    ],
    "Evidence": [("report", "Report", "description"), ("verify", "Open a bundle", "fact_check")],
}

if sessions.is_served():
    warm_up.start()
    warm_up.wait_for_imports()
page.set_icon()
chosen = st.navigation(
    {
        section: [
            st.Page(
                f"pages/{name}.py", title=title, icon=f":material/{icon}:", default=name == "start"
            )
            for name, title, icon in pages
        ]
        for section, pages in PAGES.items()
    },
    position="top",
)
# The menu has an item for each page without a section, and then one for each section.
menu = [[title] for _, title, _ in PAGES[""]]
menu += [[title for _, title, _ in pages] for section, pages in PAGES.items() if section]
page.mark_menu_item(next(at for at, titles in enumerate(menu, 1) if chosen.title in titles))
with page.explaining(), wording.in_currency(state.currency()):
    chosen.run()
