"""An upload, its guessed columns, and the totals to reconcile before it becomes the book."""

import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairness_core.reading.book import Book
from fairness_core.reading.guessing import Guess, guess_roles
from fairness_core.reading.options import Roles, names
from fairness_core.reading.sources import open_table
from fairness_core.reading.table import Table
from fairness_core.report.groups import rows_sentence
from fairness_core.report.totals import totals_exhibit
from fairness_core.studies.common import Provenance
from fairness_core.ui import page, show, state
from fairness_core.ui.controls import KEEP

_MOST_COVERAGES = 20
_BLANK_CLAIMS = {
    None: "Stop and ask me",
    "zero": "No claim (zero)",
    "exclude": "Unknown (leave out)",
}


@dataclass
class _Upload:
    file_id: str
    table: Table
    guess: Guess
    book: Book | None = field(default=None)


def _read(file: UploadedFile) -> _Upload:
    with tempfile.TemporaryDirectory(prefix="fairness-") as folder:
        path = Path(folder) / "upload"
        with path.open("wb") as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
        table = open_table(path, name=file.name)
    return _Upload(file.file_id, table, guess_roles(table))


def _ask_roles(upload: _Upload) -> Roles | None:
    columns = [column.name for column in upload.table.columns]
    guess = upload.guess

    def key(name: str) -> str:
        return f"{name} {upload.file_id}"

    def pick(label: str, guessed: str | None, placeholder: str = "Choose a column") -> str | None:
        if key(label) not in st.session_state:
            st.session_state[key(label)] = guessed
        return st.selectbox(label, columns, None, key=key(label), placeholder=placeholder, **KEEP)

    left, middle, right = st.columns(3)
    count = left.number_input(
        "Coverages",
        1,
        _MOST_COVERAGES,
        len(guess.pairs[:_MOST_COVERAGES]),
        key=key("count"),
        **KEEP,
    )
    with middle:
        exposure = pick("Exposure", guess.exposure, "None: each row counts as 1")
    with right:
        policy = pick("Policy id", guess.id, "None: rows are independent")
    claims, predictions = [], []
    for place in range(count):
        guessed = guess.pairs[place] if place < len(guess.pairs) else (None, None)
        suffix = f" {place + 1}" if count > 1 else ""
        left, right = st.columns(2)
        with left:
            claims.append(pick(f"Claims{suffix}", guessed[0]))
        with right:
            predictions.append(pick(f"Prediction{suffix}", guessed[1]))
    left, right = st.columns(2)
    is_rate = left.radio(
        "Each prediction is",
        (False, True),
        index=int(guess.prediction_is_rate),
        format_func=lambda rate: "A rate a year" if rate else "An amount for the row",
        horizontal=True,
        key=key("rate"),
        **KEEP,
    )
    blank = right.radio(
        "A blank claim means",
        _BLANK_CLAIMS,
        format_func=_BLANK_CLAIMS.__getitem__,
        horizontal=True,
        key=key("blank"),
        **KEEP,
    )
    if None in claims or None in predictions:
        return None
    claim, prediction = (tuple(map(str, chosen)) for chosen in (claims, predictions))
    return Roles(claim, prediction, exposure, bool(is_rate), names(policy), blank)


def confirm(file: UploadedFile | None) -> bool:
    """Walk the user through an upload. True once it has become their book."""
    upload: _Upload | None = st.session_state.get("upload")
    if file is not None and (upload is None or upload.file_id != file.file_id):
        with page.working():
            upload = st.session_state["upload"] = _read(file)
    if upload is None:
        return False
    show.heading(f"Check the columns of {upload.table.name}")
    with st.expander("First rows"):
        st.dataframe(upload.table.preview(), hide_index=True, alt="The first rows of the file")
    with st.container(border=True):
        roles = _ask_roles(upload)
    if roles is None:
        st.info("Choose a claims column and a prediction column for each coverage.")
        return False
    with page.working():
        if upload.book is None or upload.book.roles != roles:
            upload.book = Book(upload.table, roles)
        totals = totals_exhibit(upload.book)
    show.heading("Reconcile the totals")
    show.sentences([rows_sentence(Provenance.of(upload.book))])
    show.table(totals)
    if not st.button("Review this book", type="primary", icon=":material/arrow_forward:"):
        return False
    state.load_book(upload.book)
    return True
