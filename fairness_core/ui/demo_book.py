"""Loads the synthetic demo book."""

from collections.abc import Sequence

from fairness_core import demo
from fairness_core.locations import DATA
from fairness_core.reading.book import Book
from fairness_core.reading.sources import open_table
from fairness_core.settings import Roles
from fairness_core.ui import state


def open_demo(*, sound: bool = False) -> None:
    name = "Demo book, sound model" if sound else "Demo book, model with planted faults"
    premiums = demo.SOUND_PREMIUMS if sound else demo.FAULTY_PREMIUMS
    table = open_table(DATA / demo.BOOK_FILE, name=name)
    state.load_book(Book(table, Roles(demo.COVERAGES, premiums, "exposure")), synthetic=True)


def opening_coverage(names: Sequence[str]) -> str:
    """The first, but on the demo the one whose fault the deciles miss."""
    is_demo = state.is_synthetic() and demo.SEGMENT_COVERAGE in names
    return demo.SEGMENT_COVERAGE if is_demo else names[0]
