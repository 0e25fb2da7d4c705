"""Measure each method's false alarms and power on fair books simulated from yours."""

import argparse

from fairness_core.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction="the model's premium")
    add = parser.add_argument
    add("--books", type=int, metavar="N", help="how many to simulate (default: 200)")
    add("--overcharge", type=float, metavar="SHARE", help="the gap to find (default: 0.2)")
    add("--target", metavar="GROUP", help="who is overcharged (default: the most premium)")
    add("--by", metavar="COL", help="group by this factor, not by the premium rate")
    add(
        "--claim-sizes",
        choices=("book", "group"),
        help="draw from the whole book's claims, or each group's own (default: book)",
    )
    add("--coverage", metavar="NAME", help="of several, the one to simulate (default: total)")
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import trust as words
    from fairness_core.studies.trust import trust

    with output.showing_progress():
        result = trust(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    output.warn(words.caveats(result))
    if arguments.json:
        output.print_json(result.to_dict())
    else:
        answer = words.answer(result)
        output.print_sentences([answer.sentence, answer.detail])
        output.print_exhibit(words.rates_exhibit(result))
    return 0
