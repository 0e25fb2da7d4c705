"""Write the review up as HTML, a PDF, a workbook or an evidence bundle."""

import argparse
import copy
from importlib import import_module

from fairness_core.cli import flags
from fairness_core.cli.reading_flags import add_reading_flags

# A study's own flags are borrowed from its command, so that the two cannot drift apart.
_STUDIES = {
    "review": "the decile review, which always runs",
    "segments": "segments, added by any of these but --coverage",
    "protected": "protected groups, added by --attribute or --probability",
    "trust": "false alarms and power, added by --trust",
    "pool": "model comparison and risk-sharing pool, added by --challenger",
    "compare": "more on the model comparison",
    "fit": "challenger models, added by --model with --factor",
    "losses": "loss distributions, added by --losses",
}
_SWITCHES = {
    "segments": "review every factor",
    "trust": "simulate fair books",
    "losses": "fit distributions to the claims",
}
_OWN_BY = ("review", "compare", "trust")
_NOT_BORROWED = ("--affected", "--details")


def _borrow_flags(parser: argparse.ArgumentParser) -> None:
    taken = {name for action in parser._actions for name in action.option_strings}
    taken.update(_NOT_BORROWED)
    for study, title in _STUDIES.items():
        source = argparse.ArgumentParser()
        import_module(f"fairness_core.cli.commands.{study}").add_arguments(source)
        group = parser.add_argument_group(title)
        for action in map(copy.copy, source._actions):
            if action.dest == "by" and study in _OWN_BY:
                action.dest, action.option_strings = f"{study}_by", [f"--{study}-by"]
            if action.option_strings and taken.isdisjoint(action.option_strings):
                action.required = False
                taken.update(action.option_strings)
                group._add_action(action)
        if study in _SWITCHES:
            group.add_argument(f"--{study}", action="store_true", help=_SWITCHES[study])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the book: one row for each policy and period")
    add("--claim", action="append", metavar="COL", help="claim amounts or counts")
    add("--prediction", action="append", metavar="COL", help="repeat with --claim for coverages")
    add(
        "--output",
        action="append",
        required=True,
        metavar="NAME",
        help="ends in .html, .pdf, .xlsx or .zip (the evidence bundle); repeat it for several",
    )
    add("--settings-from", metavar="BUNDLE", help="repeat a bundle's studies; show what changed")
    flags.add_fail_flag(parser)
    add = parser.add_argument_group("the document").add_argument
    add("--model-name", metavar="TEXT", help="the model under review")
    add("--purpose", metavar="TEXT", help="what the model is for")
    add("--reviewer", metavar="TEXT", help="who made the review")
    add("--comments", metavar="TEXT", help="the reviewer's comments")
    add("--min-size", type=int, metavar="N", help="show no group of fewer policies (default: 10)")
    add(
        "--no-robustness",
        dest="robustness",
        action="store_false",
        help="skip the reruns under other settings; the report then says so",
    )
    add_reading_flags(parser)
    flags.add_study_flags(parser)
    _borrow_flags(parser)
    # A flag that was not given must not override what a bundle's settings say.
    parser.set_defaults(
        **{action.dest: None for action in parser._actions if action.dest != "help"}
    )


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.report.evidence.making import report

    with output.showing_progress():
        made = report(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(made.entries[0].result.provenance)
    if arguments.json:
        output.print_json(made.to_dict())
    else:
        document = made.document
        output.print_sentences([document.verdict.sentence, document.verdict.detail])
        output.print_sentences(s for part in document.chapters[0].parts for s in part.sentences)
        if made.changes and len((table := made.changes.table(findings=True)).frame):
            output.print_exhibit(table)
        output.print_sentences(f"Wrote {name}" for name in arguments.output)
    return int(bool(arguments.fail_on_finding) and made.has_finding)
