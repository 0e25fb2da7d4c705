"""Score rival models on the same rows, test their differences and show what a switch does."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from fairness_core.cli import flags
from fairness_core.errors import InputError

if TYPE_CHECKING:
    from fairness_core.studies.compare import Comparison


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction="a model's premium; repeat, the current model first")
    add = parser.add_argument
    add("--by", metavar="COL", help="segments for dislocation and the fairness criterion")
    add("--split", metavar="COL", help="the column that says train, validation or test")
    add("--holdout", metavar="VALUE", help="the part to judge on (default: test, else validation)")
    add(
        "--power",
        type=float,
        metavar="P",
        help="Tweedie power of the deciding score: 0 for squared error, or 1 to 3 "
        "(default: 1 for counts, 1.5 for amounts)",
    )
    add("--affected", type=Path, metavar="CSV", help="write the policies that a switch moves most")
    flags.add_study_flags(parser)


def _write_affected(result: "Comparison", path: Path) -> None:
    """For the most precise of the challengers."""
    from fairness_core.report.compare_tables import most_affected

    name = next((n for n in result.recommendation.order if n in result.most_affected), None)
    if name is None:
        raise InputError("--affected needs two models whose premiums add up to more than zero.")
    try:
        path.write_bytes(most_affected(result, name).to_csv())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import compare as words
    from fairness_core.report import compare_tables as tables
    from fairness_core.studies.compare import compare

    inputs = [Path(each).resolve() for each in (arguments.file, arguments.claims_file) if each]
    if arguments.affected and arguments.affected.resolve() in inputs:
        raise InputError("--affected would overwrite an input file. Choose another path.")
    with output.showing_progress():
        result = compare(arguments.file, **flags.keywords(arguments, without=("affected",)))
    output.warn_about_reading(result.provenance)
    large_claims = words.large_claims_warning(result.claim_profile, result.settings)
    output.warn([large_claims, words.balance_warning(result)])
    if arguments.affected:
        _write_affected(result, arguments.affected)
    if arguments.json:
        output.print_json(result.to_dict())
        return 0
    output.print_sentences(
        [words.basis_sentence(result), words.adjustment_sentence(result.settings)]
    )
    others = [part.label for part in result.splits if part.label != result.judged_on]
    for part in (*others, None):
        output.print_exhibit(tables.scoreboard(result, part))
    for table in tables.TESTS:
        output.print_exhibit(table(result))
    for move in result.dislocation:
        output.print_sentences([words.dislocation_sentence(move)])
        output.print_exhibit(tables.bands(move))
        if move.segments:
            output.print_exhibit(tables.segments(move))
    answer = words.headline(result)
    output.print_sentences(words.ranking_sentences(result))
    output.print_sentences([answer.sentence, answer.detail])
    return 0
