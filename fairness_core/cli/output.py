"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from fairness_core.errors import as_flag, worded
from fairness_core.execution import running
from fairness_core.exhibits.data_checks import unmatched_sentence, warning_messages
from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.exhibits.sections import Section
from fairness_core.exhibits.tables import TEXT_WIDTH, printable
from fairness_core.reading.provenance import Provenance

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
        print(f"warning: {printable(worded(warning, as_flag))}", file=sys.stderr)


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


def print_section(section: Section, *, in_full: bool) -> None:
    """Without its warnings, which go to standard error, or its charts."""
    for each in section.with_details() if in_full else [section]:
        said = [*each.opening, *each.remarks, *(each.method if in_full else ())]
        if said or each.tables:
            print_sentences([each.title and f"== {each.title}", *said])
        for table in each.tables:
            print(table.to_text(), end="\n\n")
