"""Each hand-written routine against the library call that it stands in for."""

import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import paper_book
from benchmarks.common import print_header, print_row, seconds
from fairness_core.grouping.groupings import by_rate
from fairness_core.grouping.partitioning import partition, partitions_by_rate
from fairness_core.inference.numerics.argsort import sorting_order
from fairness_core.inference.numerics.sorting import radix_sort
from fairness_core.reading.book import Book
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object]) -> None:
    ours(), peer()
    times = [(seconds(ours), seconds(peer)) for _ in range(9)]
    own, theirs = map(statistics.median, zip(*times, strict=True))
    print_row(name, f"{1000 * own:.1f}", f"{1000 * theirs:.1f}", f"{theirs / own:.2f}")


def sorts(rows: int) -> None:
    rng = np.random.default_rng(0)
    values = (rng.random(rows) < 0.1) * rng.lognormal(7, 1.5, rows) - rng.lognormal(5, 0.5, rows)
    keys = np.abs(values).view(np.int64)
    compare(
        f"Sorting {rows:,} residuals, against `ndarray.sort`",
        lambda: radix_sort(values.copy()),
        lambda: values.copy().sort(),
    )
    compare(
        f"Ordering {rows:,} keys, against a stable `argsort`",
        lambda: sorting_order(keys),
        lambda: np.argsort(keys, kind="stable"),
    )


def decile_totals(path: Path) -> None:
    book = read_book(path, **paper_book.columns(1))
    (coverage,) = book.coverages

    def grouped(*, in_numba: bool) -> None:
        fresh = Book(book.table, book.roles)
        if in_numba:
            partitions_by_rate(fresh, Settings())
        else:
            partition(fresh, coverage, replace(by_rate(fresh, coverage, 10), starts=None))

    compare(
        f"Deciles of {book.rows_used:,} rows totalled in numba, against DuckDB",
        partial(grouped, in_numba=True),
        partial(grouped, in_numba=False),
    )


def main() -> None:
    print_header("Work", "Ours, ms", "The library, ms", "Times as fast")
    for rows in (20_000, 185_000, 1_850_000):
        sorts(rows)
    with tempfile.TemporaryDirectory() as folder:
        decile_totals(paper_book.write_book(Path(folder) / "book.parquet"))


if __name__ == "__main__":
    main()
