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
    add(
        "--filter",
        action="append",
        metavar="RULE",
        help="keep only some rows, as in sample=test, 'year>=2022' or 'zone=A|B'; may repeat",
    )
    add = parser.add_argument_group("a claims file, with one row a claim").add_argument
    add("--claims-file", metavar="FILE", help="joined on --id; --claim then names its amounts")
    add("--claims-id", action="append", metavar="COL", help="its policy id, if named differently")
    add("--claims-sheet", metavar="NAME", help="its sheet, if it is a workbook")
    add("--claim-date", metavar="COL", help="its date or year, to match on --policy-period too")
    add(
        "--policy-period",
        metavar="COL",
        help="the book's year, or the first day of each row's cover",
    )
    add("--policy-end", metavar="COL", help="the last day of cover (default: a year on)")
    add("--coverage-column", metavar="COL", help="--claim then names its values, as A or A+B")
    add("--claim-amount", metavar="COL", help="the amounts to split by --coverage-column")
    add = parser.add_argument_group("where a file leaves doubt").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a file in a zip archive")
    add("--header-row", type=int, metavar="N", help="the line with the column names")
    add("--encoding", metavar="NAME", help="a code page, such as cp1250")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab or pipe")
    add("--decimal", metavar="MARK", help="point or comma: settles whether 1.234 is about 1")
    add("--date-order", choices=("dmy", "mdy"), help="settles whether 01/02/2024 is in February")
