"""Loads and compiles in the background, while the user is still reading the start page."""

import gc
import logging
import threading
from importlib import import_module

_ROWS = 3000
# A page that imports `page` meanwhile waits for it, so no library is seen half imported.
_MODULES = ("ui.page", "ui.screens.summary", "ui.screens.review", "ui.upload.flow", "ui.sections")

_started = threading.Lock()
_imported = threading.Event()
_finished = threading.Event()


def start() -> None:
    """Only the first call does anything."""
    if _started.acquire(blocking=False):
        threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()


def wait_for_imports() -> None:
    _imported.wait()


def is_running() -> bool:
    return _started.locked() and not _finished.is_set()


def _warm_up() -> None:
    try:
        gc.disable()  # imports make many objects and no garbage
        try:
            for name in _MODULES:
                import_module(f"fairness_core.{name}")
        finally:
            gc.enable()
            _imported.set()
        rehearse()
    except Exception as error:  # the page that needs this work will meet the error and explain it
        logging.getLogger(__name__).warning("The warm-up stopped early: %s", error)
    finally:
        _finished.set()


def rehearse() -> None:
    """Audit the demo, and try other studies on a little of it. numba keeps what it compiles."""
    import pyarrow.parquet as pq

    from fairness_core import demo
    from fairness_core.exhibits.charts.verdict_map import coverage_map
    from fairness_core.locations import DATA
    from fairness_core.ui.demo_book import audit_ahead

    coverage_map(audit_ahead().coverages, x_title="").to_json()
    rows = next(pq.ParquetFile(DATA / demo.BOOK_FILE).iter_batches(_ROWS)).to_pandas()
    claim, premium = demo.COVERAGES[2], demo.FAULTY_PREMIUMS[2]
    rows[premium] *= 1 + 2 * (rows["area"] == "city")  # a fault that so few rows can show
    roles = {"claim": claim, "prediction": premium, "exposure": "exposure", "threads": 1}

    from fairness_core.studies.review.study import review
    from fairness_core.studies.review.words import findings_exhibit

    result = review(rows, **roles)
    findings_exhibit(result).frame.style.to_html()

    from fairness_core.studies.compare.study import compare

    models = [demo.FAULTY_PREMIUMS[0], demo.SOUND_PREMIUMS[0]]
    compare(rows, claim=demo.COVERAGES[0], prediction=models, resamples=99, threads=1)

    import numpy as np

    from fairness_core.inference.numerics.argsort import sorting_order

    sorting_order(np.arange(10 * _ROWS))  # long arrays take a path of their own
