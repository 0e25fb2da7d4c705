"""Time and memory of a one-coverage review under a 4 GB cap, as the book grows to 100 million rows.

A large Parquet file is read in place. A folder of Parquet files is loaded, so DuckDB must spill.
Each row is the median of three runs.
"""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import paper_book
from benchmarks.common import print_header, print_row
from benchmarks.memory import review_in_fresh_process

CAP = 4 * 10**9
STUDY = paper_book.columns(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000_000, help="the largest book")
    largest = parser.parse_args().rows
    print_header("Source", "Rows", "Seconds", "Times a tenth of the rows", "Peak memory", "Spilled")
    before: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.parquet"
        review_in_fresh_process(paper_book.write_book(path, 50_000), STUDY)  # compiles
        for rows in (largest // 100, largest // 10, largest):
            paper_book.write_book(path, rows, coverages=1)
            os.sync()  # or writing it out would slow the first review
            for name, source in (("One file", path), ("A folder", path.parent)):
                used = sorted(review_in_fresh_process(source, STUDY, CAP) for _ in range(3))[1]
                growth = f"{used.seconds / before[name]:.1f}" if name in before else ""
                sizes = (f"{size / 1e9:.2f} GB" for size in (used.peak_bytes, used.spilled_bytes))
                print_row(name, f"{rows:,}", f"{used.seconds:.1f}", growth, *sizes)
                before[name] = used.seconds


if __name__ == "__main__":
    main()
