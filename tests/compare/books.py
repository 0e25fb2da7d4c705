import numpy as np
import pandas as pd

from fairness_core import compare, pool


def rival_book(rows=3000, seed=0):
    """`good` is the true mean of the claims `y`; `rough` is noisy, and `tariff` has four rates."""
    rng = np.random.default_rng(seed)
    exposure = rng.choice([0.25, 0.5, 1.0], rows)
    rate = 300 * rng.lognormal(0, 0.6, rows)
    return pd.DataFrame(
        {
            "y": rng.gamma(2 * rng.poisson(rate * exposure / 1000), 500),
            "e": exposure,
            "good": rate * exposure,
            "rough": rate * exposure * rng.lognormal(-0.18, 0.6, rows),
            "tariff": 128.0 * 2 ** np.digitize(rate, [200, 350, 700]) * exposure,
            "zone": rng.choice(["north", "south", "=east"], rows),
            "part": rng.choice(["test", "train", "validation"], rows),
            "policy": rng.integers(0, rows // 2, rows),
        }
    )


def compared(book, models=("rough", "good"), **keywords):
    exposure = "e" if "e" in book else None
    return compare(book, claim="y", prediction=models, exposure=exposure, resamples=199, **keywords)


def pooled(book, current="rough", challenger="good", **keywords):
    exposure = "e" if "e" in book else None
    return pool(
        book, claim="y", prediction=current, challenger=challenger, exposure=exposure, **keywords
    )
