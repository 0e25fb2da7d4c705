"""Compare protected groups on price, risk and mispricing, and look for proxies."""

import argparse

from fairness_core.cli import flags


def add_protected_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("protected groups").add_argument
    add("--attribute", action="append", metavar="COL", help="group labels; repeat to intersect")
    add(
        "--probability",
        action="append",
        metavar="COL",
        help="the chance of being in a group, from 0 to 1; repeat for each group",
    )
    add("--reference", metavar="VALUE", help="the group to compare with (default: the largest)")
    add(
        "--factor",
        action="append",
        metavar="COL",
        help="a rating factor to control for and to test as a proxy; repeat for more",
    )
    add("--coverage", metavar="NAME", help="which of several coverages (default: their total)")
    add("--bands", type=int, metavar="K", help="price bands of equal exposure (default: 5)")
    add(
        "--favourable",
        type=float,
        metavar="SHARE",
        help="a price is favourable up to this quantile of the rates (default: 0.5)",
    )
    add(
        "--impact-threshold",
        type=float,
        metavar="RATIO",
        help="mark an adverse impact ratio under this (default: 0.8)",
    )
    add(
        "--gap-threshold",
        type=float,
        metavar="SHARE",
        help="mark a clear premium gap of at least this (default: 0.05)",
    )
    add(
        "--interactions",
        action="store_true",
        help="let each factor's effect on cost differ by group",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(
        parser, prediction="the model's premium; repeat with --claim for coverages"
    )
    add_protected_flags(parser)
    flags.add_fail_flag(parser)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import protected as words
    from fairness_core.studies.protected import protected

    with output.showing_progress():
        result = protected(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    if arguments.json:
        output.warn([words.dominance_warning(result), *result.notes])
        output.print_json(result.to_dict())
    else:
        from fairness_core.report.protected_sections import sections

        for section in sections(result):
            output.print_sentences([section.title, *section.sentences])
            for exhibit in section.exhibits:
                output.print_exhibit(exhibit)
    return int(arguments.fail_on_finding and result.has_finding)
