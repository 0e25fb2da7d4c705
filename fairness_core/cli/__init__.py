"""The `fairness` command: one subcommand for each study, and app, report and verify."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

from fairness_core import __version__
from fairness_core.cli import app, report, study, verify
from fairness_core.cli.study import BAD_INPUT
from fairness_core.errors import as_flag, worded
from fairness_core.reading.exhaustion import explanation
from fairness_core.studies.catalogue import OUTLINES

_INTERRUPTED = 130
_EXAMPLES = """\
to begin:
  fairness app
  fairness review book.csv --claim claims --prediction premium --exposure years
  fairness COMMAND --help"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Without the usage, whose thirty flags would bury the message."""
        self.exit(BAD_INPUT, f"{self.prog}: {message}\nSee: {self.prog} --help\n")


class _Command(NamedTuple):
    job: str | None
    add_arguments: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], int]


_COMMANDS = {
    "app": _Command(app.__doc__, app.add_arguments, app.run),
    **{
        name: _Command(each.job, partial(study.add_arguments, each), partial(study.run, each))
        for name, each in OUTLINES.items()
    },
    "report": _Command(report.__doc__, report.add_arguments, report.run),
    "verify": _Command(verify.__doc__, verify.add_arguments, verify.run),
}


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fairness",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Find out whether any group of policyholders pays more or less than it costs.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", required=True
    )
    for name, each in _COMMANDS.items():
        each.add_arguments(
            commands.add_parser(name, help=each.job, description=each.job, allow_abbrev=False)
        )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot print every label
    parser, given = _parser(), sys.argv[1:] if arguments is None else arguments
    if not given:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    parsed = parser.parse_args(given)
    try:
        return _COMMANDS[parsed.command].run(parsed)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python from complaining when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        message = explanation(error)
        if message is None:
            raise
        print(f"fairness: {worded(message, as_flag)}", file=sys.stderr)
        return BAD_INPUT
