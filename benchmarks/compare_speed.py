"""A model's point figures and curves, against model-diagnostics' score split alone.

Both start from the same arrays, in random order. Our time includes putting them in order.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from model_diagnostics.scoring import SquaredError, decompose

from benchmarks.common import print_header, print_row
from fairness_core import compare
from fairness_core.inference.comparison import scores
from fairness_core.inference.comparison.curves import model_curves, murphy_thresholds
from fairness_core.inference.comparison.rows import ordered_rows
from fairness_core.studies.compare.scoreboard import POWERS, model_figures

MODELS = ["current", "challenger"]


def draw_book(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    exposure = rng.choice([0.25, 0.5, 1.0], size)
    premium = 200 * rng.lognormal(0, 0.5, size) * exposure
    claims = rng.poisson(premium / 1500) * 1500 * rng.lognormal(-1.125, 1.5, size)
    noisy = premium * rng.lognormal(-0.045, 0.3, size)
    return pd.DataFrame({"y": claims, "e": exposure, "current": noisy, "challenger": premium})


def figures_and_curves(book: pd.DataFrame) -> None:
    rows = ordered_rows(book.y, book.e, [book[name] for name in MODELS])
    rankings = [rows.ranking(model) for model in range(len(MODELS))]
    for model, ranking in enumerate(rankings):
        model_figures(rows, model, ranking, POWERS)
        scores.ratio_figure(rows.claims, rows.premiums[model])
        scores.fairness_criterion(rows, model, ranking.groups(10))
        model_curves(rows, model, ranking, murphy_thresholds(rankings))


def score_split(book: pd.DataFrame) -> None:
    for name in MODELS:
        actual, rate = (book[["y", name]].to_numpy() / book[["e"]].to_numpy()).T
        decompose(actual, rate, book.e.to_numpy(), scoring_function=SquaredError())


def per_model(work: Callable[[pd.DataFrame], None], book: pd.DataFrame) -> np.ndarray:
    """Wall-clock and CPU seconds."""
    work(book.head(1000))  # compiles
    start = np.array([time.perf_counter(), time.process_time()])
    work(book)
    return (np.array([time.perf_counter(), time.process_time()]) - start) / len(MODELS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--quick", action="store_true", help="skip the whole study and its charts")
    arguments = parser.parse_args()
    book = draw_book(arguments.rows)
    # In turns, since whichever runs first pays for the process's first use of its memory.
    turns = [
        [per_model(work, book) for work in (figures_and_curves, score_split)] for _ in range(3)
    ]
    ours, peer = np.median(turns, axis=0)
    print_header("Per model", "Wall clock", "CPU")
    for name, values in (
        ("Point figures and curves, s", ours),
        ("model-diagnostics' split, s", peer),
        ("Ratio (target: at most 1)", ours / peer),
    ):
        print_row(name, *(f"{value:.2f}" for value in values))
    if not arguments.quick:
        start = time.perf_counter()
        result = compare(book, claim="y", prediction=MODELS, exposure="e")
        print(f"\nThe whole study, with intervals and tests: {time.perf_counter() - start:.1f} s")
        sizes = [len(figure.to_json()) for figure in result.charts().values()]
        print(f"The largest chart: {max(sizes) / 1000:.0f} kB (target: at most 1,000)")


if __name__ == "__main__":
    main()
