"""Find which segments of the book are mispriced, and what would fix them."""

import argparse
from typing import TYPE_CHECKING

from fairness_core.cli import flags

if TYPE_CHECKING:
    from fairness_core.studies.segments import Segments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction="the model's premium")
    add = parser.add_argument
    add("--by", action="append", metavar="COL", help="a factor; repeat it (default: all factors)")
    add("--search", action="store_true", help="look for mispriced combinations of the factors")
    add("--cross", nargs=2, metavar="COL", help="map two factors against each other")
    add("--period", metavar="COL", help="follow the segments through a year or date column")
    add("--fixes", action="store_true", help="try correction factors and a recalibration")
    add("--output", metavar="CSV", help="with --fixes, write each row's corrected premiums")
    add("--coverage", metavar="NAME", help="of several, the one to review (default: total)")
    flags.add_fail_flag(parser)
    flags.add_study_flags(parser)


def _print(result: "Segments") -> None:
    from fairness_core.cli import output
    from fairness_core.report import groups, segments_fixes
    from fairness_core.report import segments as words
    from fairness_core.report.exhibits import Answer, Exhibit

    def part(answer: Answer, *tables: Exhibit) -> None:
        output.print_sentences([answer.sentence, answer.detail])
        for table in tables:
            if len(table.frame):
                output.print_exhibit(table)

    part(words.headline(result), words.ranking_exhibit(result))
    output.print_sentences(
        [
            words.shared_gap_sentence(result),
            words.adjustment_sentence(result),
            words.headline_family_sentence(result),
            groups.rows_sentence(result.provenance),
        ]
    )
    for factor in result.ranking:
        part(words.factor_answer(result, factor), words.factor_exhibit(result, factor))
    if search := result.search:
        part(words.search_answer(result, search), words.hidden_exhibit(result, search))
    if found := result.map:
        part(words.map_answer(result, found), words.map_exhibit(result, found))
    if drift := result.drift:
        followed = [factor.name for factor in result.ranking if factor.name != drift.period]
        paths = [words.paths_exhibit(drift, name) for name in followed[:1]]
        part(words.drift_answer(result, drift), words.drift_exhibit(result, drift), *paths)
    if fixes := result.fixes:
        part(
            segments_fixes.answer(fixes),
            segments_fixes.trials_exhibit(fixes),
            segments_fixes.corrections_exhibit(fixes),
            segments_fixes.recalibration_exhibit(fixes),
        )


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report import segments as words
    from fairness_core.studies.segments import segments

    with output.showing_progress():
        result = segments(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(result.provenance)
    output.warn([*words.skipped_sentences(result), *words.warnings(result)])
    if arguments.json:
        output.print_json(result.to_dict())
    else:
        _print(result)
    return int(arguments.fail_on_finding and result.has_finding)
