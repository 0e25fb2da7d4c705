"""Write the review up as HTML, a PDF, a workbook or an evidence bundle."""

import argparse
from dataclasses import replace

from fairness_core.cli import flags
from fairness_core.evidence.options import keyword_groups


def add_arguments(parser: argparse.ArgumentParser) -> None:
    groups = keyword_groups()
    groups["the report"]["output"] = replace(groups["the report"]["output"], required=True)
    flags.add_flags(parser, groups, has_findings=True)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output
    from fairness_core.evidence.build import report

    with output.showing_progress():
        made = report(arguments.file, **flags.keywords(arguments))
    output.warn_about_reading(made.entries[0].result.provenance)
    if arguments.json:
        output.print_json(made.to_dict())
    else:
        output.print_section(replace(made.summary_section(), title=""), in_full=False)
        output.print_sentences(f"Wrote {name}" for name in arguments.output)
    return int(arguments.fail_on_finding and made.has_finding)
