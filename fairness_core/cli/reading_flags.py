"""The flags that say how to read a book. Each is a keyword of the same name."""

import argparse


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--exposure", metavar="COL", help="each row's exposure in years (default: 1)")
    add(
        "--prediction-is-rate",
        action="store_true",
        help="predictions are per unit of exposure, not amounts for the row",
    )
    add("--id", action="append", metavar="COL", help="policy id; repeat for a compound key")
    add("--blank-claims", choices=("zero", "exclude"), help="what a blank claim means")
