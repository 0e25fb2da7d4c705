"""The `fairness` command: one subcommand for each study, and app, report and verify."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

from fairness_core import __version__
from fairness_core.cli import app, report, study, verify
from fairness_core.cli.study import BAD_INPUT
from fairness_core.errors import as_flag, worded
from fairness_core.reading.exhaustion import explanation
from fairness_core.studies.catalogue import OUTLINES

_UNEXPECTED, _INTERRUPTED = 3, 130
_TRACEBACK = "FAIRNESS_TRACEBACK"
_EXAMPLES = """\
to begin:
  fairness app
  fairness review book.csv --claim claims --prediction premium --exposure years
  fairness COMMAND --help

exit status:
  0 done; 1 a finding under --fail-on-finding, or a bundle that does not match;
  2 a file or an option cannot be used; 3 an unexpected error"""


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


def _write_any_label() -> None:
    """A file or a pipe gets UTF-8, whatever the machine's code page. A terminal keeps its own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace")


def _unexpected(error: BaseException) -> int:
    """Python's own status for this is 1, which a script would take for a finding."""
    if os.environ.get(_TRACEBACK):
        traceback.print_exception(error)
    cause = " ".join(filter(str.isprintable, str(error).split()))[:300]
    print(
        f"fairness: an unexpected error stopped the work ({type(error).__name__}: {cause}). This "
        f"is no verdict on the book. Please report it; {_TRACEBACK}=1 shows where it arose.",
        file=sys.stderr,
    )
    return _UNEXPECTED


def _run(arguments: Sequence[str] | None) -> int:
    parser, given = _parser(), sys.argv[1:] if arguments is None else arguments
    if not given:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    parsed = parser.parse_args(given)
    return _COMMANDS[parsed.command].run(parsed)


def main(arguments: Sequence[str] | None = None) -> int:
    _write_any_label()
    try:
        return _run(arguments)
    except SystemExit:
        raise
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python from complaining when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except BaseException as error:  # a panic in a library written in Rust is no Exception
        message = explanation(error) if isinstance(error, Exception) else None
        if message is None:
            return _unexpected(error)
        print(f"fairness: {worded(message, as_flag)}", file=sys.stderr)
        return BAD_INPUT
