"""Time and peak memory of a one-coverage review as the book grows tenfold, to 100 million rows."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import paper_book
from benchmarks.common import print_header, print_row
from benchmarks.memory import review_in_fresh_process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000_000, help="the largest book")
    parser.add_argument("--coverages", type=int, default=1)
    arguments = parser.parse_args()
    study = paper_book.columns(arguments.coverages)
    print_header("Rows", "Seconds", "Times the row above", "Peak memory")
    before = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.parquet"
        review_in_fresh_process(paper_book.write_book(path, 50_000, arguments.coverages), study)
        for rows in (arguments.rows // 100, arguments.rows // 10, arguments.rows):
            paper_book.write_book(path, rows, arguments.coverages)
            taken, peak = review_in_fresh_process(path, study)
            growth = f"{taken / before:.1f}" if before else ""
            print_row(f"{rows:,}", f"{taken:.1f}", growth, f"{peak / 1e9:.2f} GB")
            before = taken


if __name__ == "__main__":
    main()
