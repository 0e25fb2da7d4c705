"""How fast a file becomes a Book, against a bare DuckDB load of it, and how that scales."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb

from benchmarks.common import print_header, print_row
from fairness_core.reading.database import text
from fairness_core.reading.files import read_book
from fairness_core.reading.plausibility import data_checks_of

_BOOK = """
SELECT i AS policy, round(0.05 + hash(i, 1) % 950 / 1000, 3) AS exposure,
    CASE WHEN hash(i, 2) % 20 = 0 THEN hash(i, 3) % 600000 / 100 ELSE 0 END AS claims,
    round(exposure * (150 + hash(i, 4) % 30000 / 100), 2) AS premium, 18 + hash(i, 5) % 70 AS age,
    hash(i, 6) % 20 AS vehicle_age, 50 + hash(i, 7) % 100 AS bonus,
    'R' || hash(i, 8) % 22 AS region, 'Brand ' || hash(i, 9) % 11 AS brand,
    CASE WHEN hash(i, 10) % 2 = 0 THEN 'Diesel' ELSE 'Petrol' END AS fuel
FROM range({rows}) AS policies(i)
"""


def _write(folder: str, rows: int, suffix: str) -> Path:
    path = Path(folder) / f"{rows}.{suffix}"
    with duckdb.connect() as connection:
        connection.execute(f"COPY ({_BOOK.format(rows=rows)}) TO {text(str(path))[1:-1]}")
    return path


def _write_wide(folder: str, columns: int) -> Path:
    path, names = Path(folder) / f"wide_{columns}.csv", (f"t{at}" for at in range(columns))
    cells = (
        ",".join(("ab", "cd", "ef")[row * at % 3] for at in range(columns)) for row in range(1000)
    )
    rows = (f"{row % 7},{1 + row % 5},1,{each}" for row, each in enumerate(cells))
    path.write_text("\n".join([f"claims,premium,exposure,{','.join(names)}", *rows]))
    return path


def _bare(path: Path) -> None:
    with duckdb.connect() as connection:
        reader = f"read_{path.suffix[1:]}"
        connection.execute(f"CREATE TABLE book AS FROM {reader}({text(str(path))})")


def _ours(path: Path, with_checks: bool = False) -> None:
    book = read_book(path, claim="claims", prediction="premium", exposure="exposure")
    if with_checks:
        assert data_checks_of(book).used.rows == book.rows_read
    book.close()


def _best(works: list[Callable[[], None]], repeats: int) -> list[tuple[float, float]]:
    """The least wall-clock and CPU time of each, taken in turns so that noise hits all alike."""
    times: list[list[tuple[float, float]]] = [[] for _ in works]
    for _ in range(repeats):
        for work, found in zip(works, times, strict=True):
            wall, cpu = time.perf_counter(), time.process_time()
            work()
            found.append((time.perf_counter() - wall, time.process_time() - cpu))
    return [(min(wall for wall, _ in found), min(cpu for _, cpu in found)) for found in times]


def _compare(title: str, ours: tuple[float, float], peer: tuple[float, float], target: str) -> None:
    ratios = (f"{mine / theirs:.2f}" for mine, theirs in zip(ours, peer, strict=True))
    print_row(title, f"{ours[0]:.2f}", f"{peer[0]:.2f}", *ratios, target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    rows = arguments.rows
    print_header("Load", "Seconds", "Against", "Ratio", "CPU ratio", "Target")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, target in (("csv", "2"), ("parquet", "")):
            large, small = _write(folder, rows, suffix), _write(folder, rows // 10, suffix)
            works = [partial(_bare, large), partial(_ours, large), partial(_ours, large, True)]
            bare, ours, checked, tenth = _best([*works, partial(_ours, small)], arguments.repeats)
            _compare(f"{rows:,} rows of {suffix}, against bare DuckDB", ours, bare, target)
            _compare("The same with its data checks", checked, bare, "")
            _compare("Against a tenth of the rows", ours, tenth, "12")
        works = [partial(_ours, _write_wide(folder, columns), True) for columns in (3000, 300)]
        wide, narrow = _best(works, arguments.repeats)
        _compare("1,000 rows of 3,000 text columns, against 300", wide, narrow, "12")


if __name__ == "__main__":
    main()
