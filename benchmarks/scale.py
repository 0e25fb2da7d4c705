"""Time and memory for one coverage under a 4 GB cap, at the default settings, as the book grows.

A large Parquet file is read in place. A folder of Parquet files is loaded, so DuckDB must spill.
The audit's book has eight factors, and faults to find.
"""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import paper_book
from benchmarks.common import print_header, print_row
from benchmarks.memory import in_fresh_process

CAP = 4 * 10**9
ROLES = paper_book.columns(1)
BOOKS = {"review": (100_000_000, paper_book.FAIR), "audit": (50_000_000, paper_book.WITH_FACTORS)}


def measure(study: str, folder: Path, largest: int | None, runs: int) -> None:
    path, (usual, shape) = folder / "book.parquet", BOOKS[study]
    in_fresh_process(study, paper_book.write_book(path, 200_000, 1, shape), ROLES)  # compiles
    sources = {"One file": path} | ({"A folder": folder} if study == "review" else {})
    before: dict[str, float] = {}
    for rows in ((largest or usual) // 10, largest or usual):
        paper_book.write_book(path, rows, 1, shape)
        os.sync()  # or writing it out would slow the first run
        for name, source in sources.items():
            every = sorted(in_fresh_process(study, source, ROLES, CAP) for _ in range(runs))
            used, times = every[runs // 2], ", ".join(f"{each.seconds:.1f}" for each in every)
            growth = f"{used.seconds / before[name]:.1f}" if name in before else ""
            sizes = (f"{size / 1e9:.2f} GB" for size in (used.peak_bytes, used.spilled_bytes))
            print_row(study, name, f"{rows:,}", times, growth, *sizes)
            before[name] = used.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(BOOKS), help=", ".join(BOOKS))
    parser.add_argument("--rows", type=int, help="the largest book")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    titles = ("Seconds", "Times a tenth of the rows", "Peak memory", "On disk")
    print_header("Study", "Source", "Rows", *titles)
    for study in arguments.studies:
        with tempfile.TemporaryDirectory() as folder:
            measure(study, Path(folder), arguments.rows, arguments.runs)


if __name__ == "__main__":
    main()
