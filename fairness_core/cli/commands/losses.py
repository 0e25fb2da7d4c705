"""Fit distributions to the number of claims and to their sizes."""

import argparse

from fairness_core.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction=None)
    add = parser.add_argument
    add("--count", metavar="COL", help="the number of claims; without it, only sizes are fitted")
    add = parser.add_argument_group("fitting").add_argument
    add("--cap", type=float, metavar="AMOUNT", help="cap each row's claims")
    add("--confidence", type=float, metavar="LEVEL", help="of the chi-square test (default: 0.95)")
    add("--threads", type=int, metavar="N", help="changes no figure (default: all cores)")
    add("--json", action="store_true", help="print every figure as JSON")


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import losses as words
    from fairness_core.studies.losses import losses

    with output.showing_progress():
        result = losses(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    if arguments.json:
        output.print_json(result.to_dict())
        return 0
    answer = words.headline(result)
    output.print_sentences([answer.sentence, answer.detail, *words.remarks(result)])
    for exhibit in (*words.count_exhibits(result), *words.size_exhibits(result)):
        output.print_exhibit(exhibit)
    return 0
