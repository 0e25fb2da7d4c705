"""Books whose true costs are known."""

from contextlib import closing, contextmanager

import numpy as np
import pandas as pd

import fairness_core
from fairness_core.reading.files import Files
from fairness_core.studies.audit.study import STUDY

ROLES = {"claim": "y", "prediction": "p", "resamples": 999}


def sound_book(rows=16_000, seed=0, spread=0.7):
    """`p` is the true mean of `y`."""
    rng = np.random.default_rng(seed)
    chance = np.minimum(0.25 * rng.lognormal(0, 0.3, rows), 0.9)
    sizes = 1000 * rng.lognormal(-(spread**2) / 2, spread, rows)
    return pd.DataFrame(
        {
            "y": (rng.random(rows) < chance) * sizes,
            "p": 1000 * chance,
            "age": rng.integers(20, 40, rows),
            "zone": rng.choice(["north", "south", "east", "west"], rows),
            "sex": rng.choice(["f", "m"], rows),
        }
    )


def charged(book, rows, factor):
    return book.assign(p=book["p"] * np.where(rows, factor, 1.0))


def audit(book, **keywords):
    return fairness_core.audit(book, **ROLES | keywords)


@contextmanager
def opened(frame, **keywords):
    """The Book and its audit."""
    roles, settings, options = STUDY.checked(keywords := ROLES | keywords)
    with closing(Files(frame, [roles], keywords)) as files:
        yield files.book(roles), STUDY.run(files.book(roles), settings, options)


def brief(items):
    return [(each.kind, each.factors, each.label, each.direction) for each in items]
