"""The dashboard's navigation. Start it with `fairness app` or `streamlit run app.py`."""

import streamlit as st

from fairness_core import wording
from fairness_core.locations import DASHBOARD
from fairness_core.ui import page, state
from fairness_core.ui.server import sessions, warm_up

PAGES = {
    "Data": [
        ("start", "Start", "home"),
        ("data_checks", "Data checks", "checklist"),
        ("saved_review", "Saved review", "history"),
    ],
    "Is it fair?": [
        ("summary", "Summary", "balance"),
        ("deciles", "Deciles", "candlestick_chart"),
        ("distributions", "Distributions", "bar_chart"),
        ("trust", "Can I trust this?", "verified_user"),
    ],
    "Who is mispriced?": [
        ("segments", "Segments", "grid_view"),
        ("protected", "Protected groups", "diversity_3"),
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
            if (DASHBOARD / "pages" / f"{name}.py").exists()
        ]
        for section, pages in PAGES.items()
    },
    position="top",
)
with page.explaining(), wording.in_currency(state.currency()):
    chosen.run()
