"""Test whether each decile, or each level of a column, pays what it costs."""

import argparse

from fairness_core.cli import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(
        parser, prediction="the model's premium; repeat with --claim for coverages"
    )
    add = parser.add_argument
    add("--by", metavar="COL", help="group by this column, not by the premium rate")
    add(
        "--family",
        choices=("coverage", "all"),
        help="correct each table within its coverage, or across all (default: coverage)",
    )
    add("--large-claim", type=float, metavar="AMOUNT", help="where the claim mix says large")
    flags.add_fail_flag(parser)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import groups
    from fairness_core.report import review as words
    from fairness_core.studies.review import review

    with output.showing_progress():
        result = review(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    output.warn(words.dominance_warning(result, coverage) for coverage in result.coverages)
    if arguments.json:
        output.print_json(result.to_dict())
    else:
        answer = words.headline(result)
        findings = [words.finding_sentence(result, each) for each in result.headline.findings]
        output.print_sentences([answer.sentence, *(findings or [answer.detail])])
        output.print_sentences(
            [
                words.shared_gap_sentence(result),
                *words.open_questions(result),
                words.adjustment_sentence(result),
                words.headline_family_sentence(result),
                groups.rows_sentence(result.provenance),
            ]
        )
        for coverage in result.coverages:
            output.print_exhibit(words.coverage_exhibit(result, coverage))
            output.print_sentences(groups.precision_notes(coverage.rows, result.settings))
    return int(arguments.fail_on_finding and result.has_finding)
