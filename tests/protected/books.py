import numpy as np
import pandas as pd

from fairness_core import protected


def proxy_book(rows=6000, seed=0, cost=1.0, charge=1.0):
    """Women mostly drive small cars, which cost half as much. `cost` scales women's claims and
    premium alike; `charge` scales their premium alone. `chance` is the true P(woman | car)."""
    rng = np.random.default_rng(seed)
    small = rng.random(rows) < 0.5
    chance = np.where(small, 0.7, 0.1)
    woman = rng.random(rows) < chance
    age = rng.integers(20, 70, rows)
    exposure = rng.choice([0.5, 1.0], rows)
    frequency = exposure * np.where(small, 0.2, 0.4) * np.exp((45 - age) / 80)
    frequency *= np.where(woman, cost, 1)
    return pd.DataFrame(
        {
            "y": rng.gamma(2 * rng.poisson(frequency), 500),
            "p": 1000 * frequency * np.where(woman, charge, 1),
            "e": exposure,
            "sex": np.where(woman, "woman", "man"),
            "car": np.where(small, "small", "large"),
            "age": age,
            "zone": rng.choice(["north", "south"], rows),
            "chance": chance,
        }
    )


def study(book, **keywords):
    defaults = {"claim": "y", "prediction": "p", "exposure": "e", "attribute": "sex"}
    return protected(book, **(defaults | {"resamples": 399} | keywords))
