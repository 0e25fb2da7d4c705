"""Helpers that tests and benchmarks share."""

import contextlib
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairness_core.cli import main

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = Path(os.environ.get("FAIRNESS_PUBLIC_BOOKS") or ROOT.parent / "shared" / "data")
HEALTH_COVERAGES = ("analysis", "dentistry", "diagnostics", "hospitalizations", "visits")


def public_book(name):
    path = PUBLIC_DATA / f"{name}.parquet"
    if not path.exists():
        pytest.skip(f"the public book {name} is absent: see docs/public-books.md")
    return path


def fair_book(rows=4000, seed=0, frequency=0.2):
    """Columns y (claims), p (their true mean), e (exposure) and zone."""
    rng = np.random.default_rng(seed)
    exposure = rng.choice([0.25, 0.5, 1.0], rows, p=[0.1, 0.2, 0.7])
    chance = np.minimum(frequency * rng.lognormal(0, 0.3, rows) * exposure, 1)
    claims = (rng.random(rows) < chance) * rng.gamma(2, 500, rows)
    zone = rng.choice(["north", "south", "east"], rows)
    return pd.DataFrame({"y": claims, "p": 1000 * chance, "e": exposure, "zone": zone})


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def fairness(*arguments):
    """Run the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def page_app(page, book=None):
    """Streamlit's test runner on one page, with a book loaded."""
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=180)
    if book is not None:
        app.session_state["book"] = book
    return app.run().switch_page(f"pages/{page}.py").run()


def page_text(app):
    return " ".join(element.proto.body for element in app.get("html"))
