"""Small reviews to save."""

from fairness_core.reading.files import read_book
from fairness_core.workspace.contents import Work, save_review
from tests.support import fair_book

ROLES = {"claim": "y", "prediction": "p", "exposure": "e"}


def book_in(folder, seed=0, rows=300, name="book.csv"):
    fair_book(rows, seed).to_csv(folder / name, index=False)
    return read_book(folder / name, **ROLES)


def saved(workspace, folder, name="Motor", seed=0):
    return save_review(workspace, name, book_in(folder, seed), Work())


def everything_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
