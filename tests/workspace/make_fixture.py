"""Saves a small synthetic review through the dashboard, as the fixture of a new format.

`python -m tests.workspace.make_fixture tests/workspace/format_N`. Never make an old one again.
"""

import os
import sys
import tempfile
from pathlib import Path

from tests.support import page_app
from tests.workspace.reviews import answer, mispriced_book, press


def main(folder):
    os.environ["FAIRNESS_WORKSPACE"] = folder
    Path(folder).mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        app = page_app("summary", mispriced_book(Path(scratch)))
        app.selectbox(key="confidence").select(0.9).run()
        answer(app, "to_be_fixed", "New rates in May.")
        app.session_state["segments_tab"] = "Monitor"
        app.switch_page("pages/segments.py").run().selectbox(key="confidence").select(0.9).run()
        press(app, "Save review")


if __name__ == "__main__":
    main(sys.argv[1])
