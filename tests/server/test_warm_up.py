import subprocess
import sys

import pytest

from fairness_core.errors import InputError
from fairness_core.reading.files import read_book
from fairness_core.ui import demo_book
from tests.support import ROOT, fair_book, page_app

SCRIPT = """
import gc
from numba.core.dispatcher import Dispatcher
from fairness_core import audit, compare, demo, review
from fairness_core.locations import DATA
from fairness_core.ui.server import warm_up

def loaded():
    return sum(len(each.signatures) for each in gc.get_objects() if isinstance(each, Dispatcher))

warm_up.rehearse()
print(loaded())
book, claims, premiums = DATA / demo.BOOK_FILE, demo.COVERAGES, demo.FAULTY_PREMIUMS
review(book, claim=claims, prediction=premiums, exposure="exposure")
audit(book, claim=claims[1:3], prediction=premiums[1:3], exposure="exposure")
models = [premiums[0], demo.SOUND_PREMIUMS[0]]
compare(book, claim=claims[0], prediction=models, exposure="exposure", resamples=199)
print(loaded())
"""


def test_after_the_warm_up_the_demo_compiles_nothing():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    warmed, after_the_demo = map(int, done.stdout.split())
    assert warmed == after_the_demo > 0


@pytest.fixture
def small_demo(monkeypatch):
    def new_book(sound):
        return read_book(fair_book(3000), claim="y", prediction="p")

    monkeypatch.setattr(demo_book, "_new_book", new_book)
    monkeypatch.setattr(demo_book, "_unclaimed", [])


def demo_visitor():
    app = page_app("summary", None)
    next(each for each in app.button if each.label == "Open the demo").click().run()
    assert not app.exception
    return app


def test_only_the_first_visitor_is_handed_the_audit_begun_ahead(small_demo):
    ahead = demo_book.audit_ahead()
    first, second = demo_visitor(), demo_visitor()
    handed, own = (each.session_state["results"]["audit"] for each in (first, second))
    assert handed.coverages is ahead.coverages and own.coverages is not ahead.coverages
    assert handed.to_dict() == own.to_dict()
    assert first.session_state["book"] is not second.session_state["book"]
    next(each for each in first.number_input if each.label == "Seed").set_value(5).run()
    assert first.session_state["results"]["audit"].settings.seed == 5


def test_a_visitor_runs_the_audit_that_failed_ahead(small_demo, monkeypatch):
    def fail(*_):
        raise InputError("The disk is full.")

    with monkeypatch.context() as patch, pytest.raises(InputError):
        patch.setattr(demo_book._Begun, "note", fail)
        demo_book.audit_ahead()
    assert demo_visitor().session_state["results"]["audit"].coverages
