"""Challenger models on the public books: `python -m benchmarks.models [PART]`.

belgium     every model that applies, scored out of fold and reviewed by decile
counts      two GAMs and four tree depths on claim counts (Denuit, Trufin and Verdebout)
sequential  each year of the RAND study priced from the years before
decay       the GLM on the French coverages' book, without weight decay and with it
errors      how often a challenger is called better than premiums that are exactly right
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import public_book
from benchmarks.on_arrays import dependence_p_values, mean_deviance
from fairness_core.inference.comparison.arrays import areas
from fairness_core.models.catalogue import MODELS
from fairness_core.studies.fit.study import fit
from fairness_core.studies.review.study import review

BELGIUM = "belgium_motor"
FACTORS = ["coverage", "ageph", "sex", "bm", "power", "agec", "fuel", "use", "fleet", "long", "lat"]
MUST_BEAT_CONSTANT = ("glm", "gam", "gbm", "softplus-nn", "mixture")
MOST_GIGABYTES = 2


def _one_model(name: str) -> dict[str, float]:
    """Runs in a process of its own, so that the peak memory is this model's."""
    result = fit(
        public_book(BELGIUM),
        claim="amount",
        prediction="premium_gbm",
        exposure="expo",
        id="id",
        count="nclaims",
        factor=FACTORS,
        model=name,
        threads=1,
    )
    seconds = time.process_time()
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    (model,) = result.models
    assert model.score and model.gain, model.notes
    book = pd.read_parquet(public_book(BELGIUM), columns=["amount", "expo"]).join(result.premiums())
    verdicts = review(book, claim="amount", prediction=f"fit_{name}", exposure="expo", threads=1)
    print(
        f"{name:19}{model.status:14}{model.score.deviance:9.3f}{model.score.gini:7.3f}"
        f"{model.score.actual_to_expected:8.3f}  {model.gain.verdict:12}"
        f"{len(verdicts.headline.findings):9}{seconds:8.0f}{gigabytes:6.2f}",
        flush=True,
    )
    reference = result.reference_score.deviance
    return {"deviance": model.score.deviance, "gigabytes": gigabytes, "reference": reference}


def belgium(chosen: Sequence[str] = ()) -> bool:
    """The targets are checked only when every model runs."""
    print(f"{'model':33} deviance   Gini     A/E  against GBM  findings   CPU s    GB", flush=True)
    names = chosen or [name for name, entry in MODELS.items() if entry.needs != "component"]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        found = pd.DataFrame(pool.map(_one_model, names), names)
    if chosen:
        return True
    deviance, reference = found["deviance"], found["reference"].iloc[0]
    targets = {
        f"{', '.join(MUST_BEAT_CONSTANT)} beat constant": all(
            deviance[name] < deviance["constant"] for name in MUST_BEAT_CONSTANT
        ),
        f"the best is within 0.3% of premium_gbm ({reference:.3f}), or better": (
            deviance.min() <= 1.003 * reference
        ),
        f"no model needs over {MOST_GIGABYTES} GB": found["gigabytes"].max() <= MOST_GIGABYTES,
    }
    for target, met in targets.items():
        print("met:" if met else "MISSED:", target)
    return all(targets.values())


def counts() -> bool:
    """As in the talk: 80% of the policies train, and the other 20% test."""
    book = pd.read_parquet(public_book(BELGIUM))
    rivals = {"GAM1": {"model": "gam", "factor": ["ageph", "agec"]}}
    rivals["GAM2"] = {"model": "gam", "factor": FACTORS}
    rivals |= {f"GBT{d}": {"model": "gbm", "factor": FACTORS, "depth": d} for d in (1, 2, 3, 4)}
    shared = {"claim": "nclaims", "exposure": "expo", "id": "id", "power": 1, "threads": 1}
    shared |= {"validation": "repeated", "repeats": 1, "test_share": 0.2}
    premiums = pd.DataFrame(
        {name: fit(book, **shared, **rival).premiums().iloc[:, 0] for name, rival in rivals.items()}
    ).dropna()
    claims, exposure = (book.loc[premiums.index, name].to_numpy() for name in ("nclaims", "expo"))
    rows = {}
    for name, premium in premiums.items():
        deviance = mean_deviance(claims / exposure, premium.to_numpy() / exposure, exposure, 1)
        rows[name] = {"deviance": deviance, **areas(claims, exposure, premium)._asdict()}
        for other in premiums.columns.drop(name):
            rows[name][other] = dependence_p_values(claims, exposure, premium, premiums[other])[0]
    print("Poisson deviance, areas, and p for: the row ranks at least as well as the column")
    print(pd.DataFrame(rows).T[["deviance", "icc", "abc", *rivals]].round(4).to_string())
    return True


def sequential() -> bool:
    factors = ["site", "coins", "female", "black", "xage", "income", "educdec", "num", "disea"]
    result = fit(
        public_book("rand_health"),
        claim="meddol",
        exposure="time",
        id="zper",
        factor=[*factors, "physlm", "mhi"],
        categorical=["site", "coins"],
        model=["constant", "glm", "tweedie", "gam", "gbm", "softplus-nn", "mixture"],
        validation="sequential",
        year="year",
        threads=1,
    )
    by_year = pd.DataFrame({each.name: each.split_deviances for each in result.models}).T
    print(result.table().set_index("model").join(by_year).round(3).to_string())
    return all(each.status == "fitted" for each in result.models)


def decay() -> bool:
    factors = ["DrivAge", "BonusMalus", "VehAge", "VehClass", "VehGas", "Area", "Region"]
    book = pd.read_parquet(public_book("france_coverages_premiums"))
    claims = pd.read_parquet(public_book("france_coverages_claims"))
    claims["Year"] = pd.to_datetime(claims["OccurDate"]).dt.year
    paid = claims.groupby(["IDpol", "Year"], as_index=False)["Payment"].sum()
    book = book.drop_duplicates(["IDpol", "Year"]).merge(paid, how="left").fillna({"Payment": 0})
    found = {}
    for setting in (None, "auto"):
        result = fit(
            book, claim="Payment", id="IDpol", factor=factors, model="glm", weight_decay=setting
        )
        errors = result.errors().pivot(index="model", columns="stage", values="deviance")
        print(f"Weight decay {setting}", result.models[0].figures, errors.round(3), sep="\n")
        found[setting] = errors["test"]["glm"]
    return found["auto"] < found[None]


def errors(books: int = 200, rows: int = 10_000) -> bool:
    """Belgian claim sizes, at frequencies that the book's own premiums match exactly."""
    source, rng = pd.read_parquet(public_book(BELGIUM)), np.random.default_rng(0)
    sizes, verdicts = source["amount"][source["amount"] > 0].to_numpy(), []
    for _ in range(books):
        book = source.sample(rows, random_state=rng)
        claimed = rng.random(rows) < book["premium_glm"] / sizes.mean()
        book["amount"] = claimed * rng.choice(sizes, rows)
        roles = {"claim": "amount", "prediction": "premium_glm", "exposure": "expo"}
        result = fit(book, **roles, factor=["ageph", "bm", "fuel"], model="glm", threads=1)
        verdicts.append(result.models[0].gain.verdict)
    print(f"Verdicts on {books} books of {rows:,} rows, where 2.5% may be 'better':")
    print(pd.Series(verdicts).value_counts().to_string())
    return verdicts.count("better") <= 0.025 * books + 2 * np.sqrt(0.025 * books)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (belgium, counts, sequential, decay, errors)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--model", action="append", choices=MODELS, help="for belgium; repeat")
    given = parser.parse_args()
    parts["belgium"] = partial(belgium, given.model or ())
    outcomes = [run() for name, run in parts.items() if given.part in (None, name)]
    raise SystemExit(not all(outcomes))
