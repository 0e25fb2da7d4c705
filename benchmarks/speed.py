"""The paper's full study against its peers: 1,854,670 rows, six coverages, ten groups, B = 999.

SciPy makes the same 11 billion draws. Beside the fair book are some that have something wrong,
which need more replicates. With --peers, arch and fairlearn are timed on a part and scaled up.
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
from benchmarks.memory import in_fresh_process
from fairness_core import audit, review, segments
from fairness_core.inference.bootstrap.resampling import resample
from fairness_core.inference.bootstrap.samples import samples_of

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
            times[name].append(seconds(work))
    return peer, {name: statistics.median(taken) for name, taken in times.items()}


def reviews(folder: Path) -> dict[str, Callable[[], object]]:
    def book(shape: paper_book.Shape) -> Path:
        return paper_book.write_book(folder / f"{hash(shape)}.parquet", shape=shape)

    wide = book(paper_book.TOO_WIDE)
    cases = {
        "a fair book": (folder / "fair.parquet", {}),
        "premiums 25% too high": (book(paper_book.TOO_HIGH), {}),
        "findings, rebalanced": (wide, {"rebalance": True}),
        "findings, capped": (wide, {"cap": 50_000}),
        "findings, and a text id": (book(paper_book.WITH_ID), {"id": "policy"}),
    }
    work = {
        f"Review: {k}": partial(review, path, **STUDY | more) for k, (path, more) in cases.items()
    }
    assert [each().has_finding for each in work.values()] == [False, True, True, True, True]
    return work


def slower_peers(values: np.ndarray) -> dict[str, float]:
    arch = seconds(lambda: IIDBootstrap(values, seed=0).conf_int(np.mean, RESAMPLES))
    few, more = (seconds(partial(fairlearn_bootstrap, values, count)) for count in (2, 12))
    return {
        "arch, scaled from one group": 60 * arch,
        "fairlearn, scaled from ten resamples": 60 * RESAMPLES * (more - few) / 10,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="time SciPy on 6 of the 60 groups")
    parser.add_argument("--peers", action="store_true", help="time the other peers too")
    arguments = parser.parse_args()
    share, roles = 10 if arguments.quick else 1, paper_book.columns(5)
    with tempfile.TemporaryDirectory() as name:
        path = paper_book.write_book((folder := Path(name)) / "fair.parquet")
        groups, seeds = decile_residuals(path), itertools.count()
        samples = samples_of([group.copy() for group in groups])
        work = {"The bare matrix product": matrix_product(groups)} if arguments.peers else {}
        work["Our kernel"] = lambda: resample(samples, RESAMPLES, next(seeds))
        work |= reviews(folder)
        batch = min((1, 5, 20, 100), key=lambda b: seconds(lambda: scipy_bootstrap(groups[0], b)))
        peer, ours = in_turns(work, groups[::share], batch)
        reviewed = in_fresh_process("review", path, STUDY)
        audit(
            paper_book.write_book(path, 200_000, shape=paper_book.WITH_FACTORS), **roles
        )  # compiles
        paper_book.write_book(path, shape=paper_book.WITH_FACTORS)
        audited = in_fresh_process("audit", path, roles)
        searching = paper_book.columns(1) | {"search": True}
        paper_book.write_book(path, coverages=1, shape=paper_book.WITH_FACTORS)
        segments(path, **searching)  # compiles
        searched = in_fresh_process("segments", path, searching)
    peer *= share
    print_header("Work", "Seconds", "Speed against SciPy")
    for title, taken in {
        f"`scipy.stats.bootstrap`, its best batch size ({batch})": peer,
        **(slower_peers(groups[0]) if arguments.peers else {}),
        **ours,
        "Audit: findings, and eight factors": audited.seconds,
        "Segments with the search: one coverage, eight factors": searched.seconds,
    }.items():
        print_row(title, f"{taken:,.2f}", f"{peer / taken:.3g}×")
    peaks = (f"{each.peak_bytes / 1e9:.2f} GB" for each in (reviewed, audited))
    print("\nPeak memory of the review and of the audit:", ", ".join(peaks))


if __name__ == "__main__":
    main()
