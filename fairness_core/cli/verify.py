"""Compute an evidence bundle again from its data, and say whether it matches."""

import argparse

_MOST_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bundle", metavar="BUNDLE", help="the .zip that `fairness report` made")
    add("file", metavar="FILE", help="the book that was reviewed")
    add("--claims-file", metavar="FILE", help="the claims file, if the review had one")
    add("--threads", type=int, metavar="N", help="changes no figure (default: all cores)")
    add("--json", action="store_true", help="print every difference as JSON")


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.evidence.verification import verify
    from fairness_core.exhibits.tables import printable

    with output.showing_progress():
        result = verify(
            arguments.bundle,
            arguments.file,
            claims_file=arguments.claims_file,
            threads=arguments.threads,
        )
    output.warn(result.notes)
    if arguments.json:
        output.print_json(result.to_dict())
        return int(not result.matches)
    output.print_sentences([result.answer.sentence, result.answer.detail])
    for each in result.differences[:_MOST_SHOWN]:
        lines = each.where, f"  in the bundle: {each.bundle}", f"  found now:     {each.recomputed}"
        print(*map(printable, lines), sep="\n")
    if (more := len(result.differences) - _MOST_SHOWN) > 0:
        print(f"And {more:,} more, which --json lists.")
    return int(not result.matches)
