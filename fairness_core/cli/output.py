"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from fairness_core.execution import running
from fairness_core.report.data_checks import unmatched_sentence, warning_messages
from fairness_core.report.exhibits import TEXT_WIDTH, Exhibit, printable
from fairness_core.report.groups import rows_sentence
from fairness_core.studies.common import Provenance

_CLEAR_LINE = "\r" + " " * 70 + "\r"


@contextmanager
def showing_progress() -> Iterator[None]:
    """A progress line, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return

    def show(step: str, done: float) -> None:
        print(
            f"{_CLEAR_LINE}{printable(step)[:60]} {done:.0%}", end="", file=sys.stderr, flush=True
        )

    try:
        with running(progress=show):
            yield
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in filter(None, warnings):
        print(f"warning: {printable(warning)}", file=sys.stderr)


def warn_about_reading(provenance: Provenance) -> None:
    if provenance.rows_excluded:
        warn([rows_sentence(provenance)])
    warn([unmatched_sentence(provenance.checks), *warning_messages(provenance)])


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_sentences(sentences: Iterable[str]) -> None:
    """One paragraph. Empty sentences are skipped."""
    if lines := [textwrap.fill(printable(each), TEXT_WIDTH) for each in sentences if each]:
        print(*lines, "", sep="\n")


def print_exhibit(exhibit: Exhibit) -> None:
    print(exhibit.to_text(), end="\n\n")
