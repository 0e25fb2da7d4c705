"""The flags that every study shares."""

import argparse
from typing import Any

from fairness_core.cli.reading_flags import add_reading_flags

_NOT_KEYWORDS = ("run", "file", "json", "fail_on_finding")


def add_book_flags(parser: argparse.ArgumentParser, *, prediction: str | None) -> None:
    """The file and its columns. `prediction` is that flag's help, or None to leave it out."""
    add = parser.add_argument
    add("file", metavar="FILE", help="the book: one row for each policy and period")
    add("--claim", action="append", required=True, metavar="COL", help="claim amounts or counts")
    if prediction:
        add("--prediction", action="append", required=True, metavar="COL", help=prediction)
    add_reading_flags(parser)


def add_study_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tests").add_argument
    add("--groups", type=int, metavar="K", help="groups of equal exposure (default: 10)")
    add("--confidence", type=float, metavar="LEVEL", help="between 0 and 1 (default: 0.95)")
    add("--resamples", type=int, metavar="B", help="raised where too few (default: 1999)")
    add(
        "--correction",
        choices=("bonferroni", "holm", "bh", "none"),
        help="for the number of groups (default: bonferroni)",
    )
    add("--rebalance", action="store_true", help="scale premiums to the claims' total")
    add("--cap", type=float, metavar="AMOUNT", help="cap each row's claims, then rebalance")
    add("--tolerance", type=float, metavar="SHARE", help="an acceptable A/E gap (default: 0.1)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add = parser.add_argument_group("running").add_argument
    add("--threads", type=int, metavar="N", help="changes no figure (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="resample, simulate and fit on this Dask cluster")
    add("--json", action="store_true", help="print every figure as JSON")


def add_fail_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fail-on-finding",
        action="store_true",
        help="exit with status 1 if the headline has a finding",
    )


def keywords(arguments: argparse.Namespace, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that were given, as the study's keywords. The study holds the defaults."""
    skipped = _NOT_KEYWORDS + without
    given = vars(arguments).items()
    return {name: value for name, value in given if value is not None and name not in skipped}
