"""The `fairness` command. Each module in `commands` is one subcommand."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from fairness_core import __version__
from fairness_core.cli import commands
from fairness_core.reading.exhaustion import explanation

BAD_INPUT = 2
_INTERRUPTED = 130
_FIRST = ("app", "review", "segments", "protected")
_EXAMPLES = """\
to begin:
  fairness app
  fairness review book.csv --claim claims --prediction premium --exposure years
  fairness COMMAND --help"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Without the usage, whose thirty flags would bury the message."""
        self.exit(BAD_INPUT, f"{self.prog}: {message}\nSee: {self.prog} --help\n")


def _command_names() -> list[str]:
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    return [*_FIRST, *(name for name in names if name not in _FIRST)]


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fairness",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Find out whether any group of policyholders pays more or less than it costs.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _command_names():
        command = import_module(f"{commands.__name__}.{name}")
        subparser = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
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
        return int(parsed.run(parsed))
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
        print(f"fairness: {message}", file=sys.stderr)
        return BAD_INPUT
