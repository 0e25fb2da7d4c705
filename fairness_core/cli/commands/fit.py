"""Fit challenger pricing models, and score them on rows that they did not see."""

import argparse

from fairness_core.cli import flags
from fairness_core.models.catalogue import MODELS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_book_flags(parser, prediction=None)
    add = parser.add_argument
    add("--factor", action="append", required=True, metavar="COL", help="a rating factor; repeat")
    add(
        "--model",
        action="append",
        required=True,
        metavar="NAME",
        help=f"repeat, or give all: {', '.join(MODELS)}",
    )
    add("--prediction", action="append", metavar="COL", help="current premiums, to measure against")
    add("--coverage", metavar="NAME", help="which of several coverages (default: their total)")
    add("--count", metavar="COL", help="the number of claims, for frequency-severity")
    add("--component", action="append", metavar="COL", help="a part of the claim; repeat")
    add("--output", metavar="FILE", help="write the input with fit_NAME columns: .csv or .parquet")
    add("--details", action="store_true", help="print each model's own tables")
    add = parser.add_argument_group("validation").add_argument
    add(
        "--validation",
        choices=("k-fold", "holdout", "repeated", "sequential"),
        help="how rows are held out (default: k-fold)",
    )
    add("--folds", type=int, metavar="K", help="for k-fold (default: 5)")
    add("--repeats", type=int, metavar="N", help="for repeated (default: 10)")
    add("--test-share", type=float, metavar="SHARE", help="holdout, repeated (default: 0.25)")
    add("--year", metavar="COL", help="for sequential")
    add = parser.add_argument_group("models").add_argument
    add("--categorical", action="append", metavar="COL", help="a factor whose numbers are codes")
    add("--base", action="append", metavar="COL=LEVEL", help="default: the level most exposed")
    add(
        "--profile",
        action="append",
        nargs="+",
        metavar="COL=VALUE",
        help="a row of the tariff table; repeat",
    )
    add("--power", type=float, metavar="P", help="Tweedie power; 1 for counts (default: 1.5)")
    add("--depth", type=int, metavar="N", help="of the trees in gbm, chaid and chaid-linear")
    add("--rank", type=int, metavar="N", help="how many components pcr and pls keep")
    add("--gate", choices=("learned", "constant"), help="of mixture (default: learned)")
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.cli import BAD_INPUT, output
    from fairness_core.report import fit as words
    from fairness_core.report.fit_models import model_exhibits, model_sentences
    from fairness_core.report.groups import rows_sentence
    from fairness_core.studies.fit import fit

    with output.showing_progress():
        result = fit(arguments.file, **flags.keywords(arguments, without=("details",)))
    output.warn_about_reading(result.provenance)
    output.warn([*words.problems(result), *words.samples(result)])
    if arguments.json:
        output.print_json(result.to_dict())
    elif result.ranked:
        answer = words.headline(result)
        output.print_sentences([answer.sentence, answer.detail])
        how = [words.validation_sentence(result), rows_sentence(result.provenance)]
        output.print_sentences([*how, *words.caveats(result)])
        output.print_exhibit(words.ranking_exhibit(result))
        if arguments.details:
            output.print_exhibit(words.splits_exhibit(result))
        if arguments.details or arguments.profile:
            output.print_exhibit(words.tariff_exhibit(result))
        for model in result.ranked if arguments.details else ():
            output.print_sentences([model.name, *model_sentences(result, model)])
            for exhibit in model_exhibits(model):
                output.print_exhibit(exhibit)
    return 0 if result.ranked else BAD_INPUT
