"""The paper's full study against its peers: 1,854,670 rows, six coverages, ten groups, B = 999.

SciPy makes the same 11 billion draws. arch and fairlearn are timed on a part and scaled up.
"""

import argparse
import itertools
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch.bootstrap import IIDBootstrap
from fairlearn.metrics import MetricFrame
from scipy import stats

from benchmarks import paper_book
from benchmarks.common import print_header, print_row, seconds
from benchmarks.memory import review_in_fresh_process
from fairness_core import review
from fairness_core.inference.bootstrap.resampling import resample
from fairness_core.inference.bootstrap.samples import Sample

RESAMPLES = 999
_TURNS = 6
STUDY = paper_book.columns(5) | {"confidence": 0.9, "resamples": RESAMPLES}


def decile_residuals(path: Path) -> list[np.ndarray]:
    book = pd.read_parquet(path)
    claims, premiums = (book[STUDY[role]].to_numpy() for role in ("claim", "prediction"))
    pairs = [*zip(claims.T, premiums.T, strict=True), (claims.sum(axis=1), premiums.sum(axis=1))]
    return [part for y, p in pairs for part in np.split((y - p)[np.argsort(p)], 10)]


def scipy_bootstrap(values: np.ndarray, batch: int) -> None:
    stats.bootstrap(
        (values,), np.mean, n_resamples=RESAMPLES, batch=batch, method="percentile", rng=0
    )


def fairlearn_bootstrap(values: np.ndarray, resamples: int) -> None:
    MetricFrame(
        metrics=lambda actual, predicted: np.mean(actual - predicted),
        y_true=values,
        y_pred=np.zeros(len(values)),
        sensitive_features=np.arange(len(values)) % 10,
        n_boot=resamples,
        ci_quantiles=[0.05, 0.95],
        random_state=0,
    )


def matrix_product(groups: list[np.ndarray]) -> Callable[[], object]:
    """Ready-made counts times every group's residuals and squares, with nothing drawn."""
    values = np.column_stack([*groups, *(group**2 for group in groups)])
    counts = np.random.default_rng(0).poisson(1.0, (RESAMPLES // 3, len(values))).astype(float)
    return lambda: [counts @ values for _ in range(3)]


def in_turns(
    ours: dict[str, Callable[[], object]], groups: list[np.ndarray], batch: int
) -> tuple[float, dict[str, float]]:
    """SciPy's time, and the median of each of ours. A shared machine's speed drifts by a third
    within minutes, so ours are timed between SciPy's groups."""
    peer, times = 0.0, defaultdict(list)
    for turn in range(_TURNS):
        peer += sum(seconds(partial(scipy_bootstrap, each, batch)) for each in groups[turn::_TURNS])
        for name, work in ours.items():
            times[name] += [seconds(work) for _ in range(3)]
    return peer, {name: statistics.median(taken) for name, taken in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="time SciPy on 6 of the 60 groups")
    share = 10 if parser.parse_args().quick else 1
    with tempfile.TemporaryDirectory() as folder:
        path = paper_book.write_book(Path(folder) / "book.parquet")
        groups = decile_residuals(path)
        review(path, **STUDY)  # compiles
        peak = review_in_fresh_process(path, STUDY).peak_bytes
        samples = [Sample(group.copy(), key=place % 10) for place, group in enumerate(groups)]
        seeds = itertools.count()
        work = {
            "The bare matrix product": matrix_product(groups),
            "Our kernel": lambda: resample(samples, RESAMPLES, next(seeds)),
            "Our whole review, from Parquet": lambda: review(path, **STUDY),
        }
        batch = min((1, 5, 20, 100), key=lambda b: seconds(lambda: scipy_bootstrap(groups[0], b)))
        peer, ours = in_turns(work, groups[::share], batch)
    peer *= share
    arch = 60 * seconds(lambda: IIDBootstrap(groups[0], seed=0).conf_int(np.mean, RESAMPLES))
    per_call = [seconds(lambda n=n: fairlearn_bootstrap(groups[0], n)) for n in (2, 12)]
    fairlearn = 60 * RESAMPLES * (per_call[1] - per_call[0]) / 10

    print_header("Work", "Seconds", "Speed against SciPy")
    for name, taken in {
        f"`scipy.stats.bootstrap`, its best batch size ({batch})": peer,
        "arch, scaled from one group": arch,
        "fairlearn, scaled from ten resamples": fairlearn,
        **ours,
    }.items():
        print_row(name, f"{taken:,.2f}", f"{peer / taken:.3g}×")
    print(f"\nPeak memory of the whole review: {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
