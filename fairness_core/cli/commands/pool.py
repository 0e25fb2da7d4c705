"""Show the profit from ceding risks to a pool, and the loss to a better-priced competitor."""

import argparse

from fairness_core.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction="the pure premium that the book is priced with")
    parser.add_argument(
        "--challenger", action="append", required=True, metavar="COL", help="picks the risks"
    )
    terms = parser.add_argument_group("terms")
    for flag, words in (
        ("--max-share", "the most of the book's premium that may be ceded (default: 0.1)"),
        ("--pool-price", "what the pool takes of a risk's gross premium (default: 0.75)"),
        ("--loss-ratio", "the prediction over the gross premium (default: 0.65)"),
        ("--undercut", "how much cheaper a competitor must be to win a customer (default: 0.1)"),
    ):
        terms.add_argument(flag, type=float, metavar="SHARE", help=words)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import pool as words
    from fairness_core.report.compare import adjustment_sentence
    from fairness_core.studies.pool import pool

    with output.showing_progress():
        result = pool(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    output.warn(words.warnings(result))
    if arguments.json:
        output.print_json(result.to_dict())
        return 0
    ceding, adverse = words.ceding_answer(result), words.adverse_answer(result)
    output.print_sentences([ceding.sentence, ceding.detail])
    output.print_sentences([words.terms_sentence(result), adjustment_sentence(result.settings)])
    output.print_exhibit(words.ceding_table(result))
    output.print_sentences([adverse.sentence, adverse.detail])
    output.print_exhibit(words.adverse_table(result))
    return 0
