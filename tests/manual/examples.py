"""Runs the manual's commands. `python -m tests.manual.examples` writes their output in afresh.

In a `console` block, a command starts with `$ `, and what follows is the start of its output.
"""

import contextlib
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from tests.support import ROOT, fairness

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MORE = "..."
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_SESSION = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def blocks(page):
    """Each block's language and text."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def words_of(command):
    return shlex.split(command.replace("\\\n", " "), comments=True)


@contextlib.contextmanager
def in_a_checkout():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "data", Path("data"))
        yield


def _as_far_as(shown, printed):
    """As many of the printed lines as were shown, and then to the end of a sentence."""
    count, lines = len([x for x in shown.splitlines() if x != MORE]), printed.splitlines()
    while 0 < count < len(lines) and not lines[count - 1].endswith("."):
        count += 1
    return "".join(f"{line}\n" for line in lines[:count] + [MORE] * (0 < count < len(lines)))


def run_again(block):
    """The block with today's output."""

    def session(found):
        command, shown = found.groups()
        program, *arguments = words_of(command)
        outcome = fairness(*arguments)
        assert program == "fairness" and outcome.status == 0, f"{command}: {outcome.err}"
        return f"$ {command}\n{_as_far_as(shown, outcome.out)}"

    return _SESSION.sub(session, block)


if __name__ == "__main__":
    for page in PAGES:
        before = text = page.read_text(encoding="utf-8")
        with in_a_checkout():
            for block in (block for language, block in blocks(page) if language == "console"):
                text = text.replace(block, run_again(block))
        if text != before:
            page.write_text(text, encoding="utf-8")
