"""The command of any study, built from its outline."""

import argparse
from dataclasses import replace

from fairness_core.cli import flags
from fairness_core.studies.catalogue import study_named
from fairness_core.studies.outline import Outline

BAD_INPUT = 2


def add_arguments(outline: Outline, parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, outline.keyword_groups(), has_findings=outline.has_findings)
    parser.add_argument("--details", action="store_true", help="Print every table and method.")


def run(outline: Outline, arguments: argparse.Namespace) -> int:
    from fairness_core.cli import output

    study = study_named(outline.name)
    with output.showing_progress():
        result = study.from_keywords(arguments.file, flags.keywords(arguments))
    first, *rest = study.sections(result)
    output.warn_about_reading(result.provenance)
    output.warn(dict.fromkeys(text for each in (first, *rest) for text in each.warnings))
    if arguments.json:
        output.print_json(result.to_dict())
    else:
        remarks = (*first.remarks, output.rows_sentence(result.provenance))
        first = replace(first, title="", remarks=remarks, method=(*first.method, *study.method))
        for section in (first, *rest):
            output.print_section(section, in_full=arguments.details)
    if result.has_failed:
        return BAD_INPUT
    return int(outline.has_findings and arguments.fail_on_finding and result.has_finding)
