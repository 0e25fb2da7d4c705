"""Loads the synthetic demo book. The first visitor to open it finds its audit begun."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

from fairness_core import demo
from fairness_core.execution import report_progress, running
from fairness_core.locations import DATA
from fairness_core.reading.book import Book
from fairness_core.reading.database import READING
from fairness_core.reading.sources import open_table
from fairness_core.settings import Roles, Settings
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.audit.study import STUDY
from fairness_core.ui import state

_LOOK_UP_SECONDS = 0.3


class _Begun:
    def __init__(self) -> None:
        self.ended, self.progress = threading.Event(), (READING, 0.0)
        self.audit: Audit | None = None

    def note(self, step: str, done: float) -> None:
        self.progress = step, done


_unclaimed: list[Book] = []  # handed over, so that no two users share a book
_begun: WeakKeyDictionary[Book, _Begun] = WeakKeyDictionary()


def _new_book(*, sound: bool) -> Book:
    name = "Demo book, sound model" if sound else "Demo book, model with planted faults"
    premiums = demo.SOUND_PREMIUMS if sound else demo.FAULTY_PREMIUMS
    table = open_table(DATA / demo.BOOK_FILE, name=name)
    return Book(table, Roles(demo.COVERAGES, premiums, "exposure"))


def open_demo(*, sound: bool = False) -> None:
    book = None
    with suppress(IndexError):
        book = None if sound else _unclaimed.pop()
    state.load_book(book or _new_book(sound=sound), synthetic=True)


def audit_ahead() -> Audit:
    """Audit the faulty model at the default settings, before anyone asks."""
    book = _new_book(sound=False)
    begun = _begun[book] = _Begun()
    _unclaimed.append(book)
    try:
        with running(progress=begun.note):
            begun.audit = STUDY.run(book, Settings(), AuditOptions())
    finally:
        begun.ended.set()
    return begun.audit


def begun_audit(book: Book, settings: Settings, options: AuditOptions) -> Audit | None:
    """Wait for just this audit, if it was begun ahead. None if it was not, or if it failed."""
    begun = _begun.get(book)
    if begun is None or (settings, options) != (Settings(), AuditOptions()):
        return None
    while not begun.ended.wait(_LOOK_UP_SECONDS):
        report_progress(*begun.progress)
    return begun.audit


def opening_coverage(names: Sequence[str]) -> str:
    """The first, but on the demo the one whose fault the deciles miss."""
    is_demo = state.is_synthetic() and demo.SEGMENT_COVERAGE in names
    return demo.SEGMENT_COVERAGE if is_demo else names[0]
