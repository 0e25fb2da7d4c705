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


def mispriced_frame(seed=0, years=(2023, 2024), rows=2000):
    """The east costs twice its premium."""
    frame = fair_book(rows, seed, frequency=0.4)
    frame.loc[frame["zone"] == "east", "y"] *= 2
    frame.loc[frame["zone"] != "east", "y"] /= 2
    return frame.assign(year=list(years) * (rows // len(years))).round(2)


def mispriced_book(folder):
    mispriced_frame().to_csv(folder / "motor.csv", index=False, sep=";", decimal=",")
    return read_book(folder / "motor.csv", **ROLES, expected_loss_ratio=1)


def labelled(widgets, label):
    return next(each for each in widgets if each.label == label)


def press(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception and not app.error
    return app


def answer(app, stance, note):
    labelled(app.radio, "This finding is").set_value(stance)
    labelled(app.text_area, "Note").set_value(note)
    return press(app, "Record the answer")
