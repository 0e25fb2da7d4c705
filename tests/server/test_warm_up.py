import subprocess
import sys

from tests.support import ROOT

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
