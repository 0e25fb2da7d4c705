"""A small book whose true rates are known."""

import numpy as np
import pandas as pd

from fairness_core.models.interface import Experience

FACTORS = ["zone", "age", "noise"]
ROLES = {"claim": "y", "exposure": "e", "factor": FACTORS}


def known_book(rows=2000, seed=0):
    """Poisson counts n of gamma sizes, with total y = labour + parts and true mean p."""
    rng = np.random.default_rng(seed)
    zone, age = rng.choice(["city", "town", "farm"], rows), rng.integers(18, 80, rows)
    exposure = rng.choice([0.25, 0.5, 1.0], rows)
    frequency = 0.6 * np.where(zone == "city", 2.5, 1) * np.exp(-0.02 * (age - 40))
    count = rng.poisson(frequency * exposure)
    claims = rng.gamma(2 * count, 250)
    labour = claims * rng.random(rows)
    columns = {"zone": zone, "age": age, "noise": rng.normal(size=rows), "e": exposure, "n": count}
    columns |= {"y": claims, "p": 500 * frequency * exposure, "labour": labour}
    columns |= {"parts": claims - labour, "key": np.arange(rows) // 2}
    return pd.DataFrame(columns | {"year": 2020 + np.arange(rows) % 3})


def experience(frame, factors=FACTORS):
    kinds = {name: "category" if name == "zone" else float for name in factors}
    arrays = (frame[name].to_numpy() for name in ("y", "e", "key", "n"))
    return Experience(frame[factors].astype(kinds), *arrays, frame[["labour", "parts"]])
