"""What the benchmarks share: public books, clocks and table printing."""

import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"
PUBLIC_DATA = Path(os.environ.get("FAIRNESS_PUBLIC_BOOKS") or _BESIDE)


def public_book(name: str) -> Path:
    path = PUBLIC_DATA / f"{name}.parquet"
    if not path.exists():
        sys.exit(f"This benchmark needs the public book {path.name}. See docs/public-books.md.")
    return path


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall-clock time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def share_with_error(share: float, trials: int) -> str:
    """A simulated share and its standard error."""
    return f"{share:.1%} ± {100 * math.sqrt(share * (1 - share) / trials):.1f}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))
