"""The manual's links lead somewhere, and its commands do what it says."""

import doctest
import re
from dataclasses import fields

import pytest

import fairness_core
from fairness_core import cli
from tests.manual import reference
from tests.manual.examples import PAGES, blocks, in_a_checkout, run_again, words_of
from tests.support import ROOT

RUNNABLE = [x for x in PAGES if {"console", "pycon"} & {language for language, _ in blocks(x)}]


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """Each one's file and anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name} -> {path.name}#{anchor}"
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}
    shown = {path for page in PAGES for path, _ in links(page)}
    assert set((ROOT / "docs" / "pictures").iterdir()) <= shown


def test_no_page_points_outside_the_checkout():
    assert [page.name for page in PAGES if "../shared" in page.read_text(encoding="utf-8")] == []


def test_every_command_has_only_flags_that_exist():
    parser = cli._parser()
    text = "\n".join(block for page in PAGES for _, block in blocks(page)).replace("\\\n", " ")
    commands = re.findall(r"(?m)^(?:\$ )?fairness (.*)$", text)
    assert commands
    for command in commands:
        parser.parse_args(words_of(command))


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_the_examples_print_what_is_shown(page):
    session = "\n".join(block for language, block in blocks(page) if language == "pycon")
    with in_a_checkout():
        for block in (block for language, block in blocks(page) if language == "console"):
            assert run_again(block) == block, "run: python -m tests.manual.examples"
        example = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
        assert not doctest.DocTestRunner().run(example).failed


def test_the_reference_is_up_to_date():
    written = reference.PAGE.read_text(encoding="utf-8")
    assert written == reference.text(), "run: python -m tests.manual.reference"


def test_the_library_page_has_every_export_and_only_real_members():
    text = prose(ROOT / "docs" / "library.md")
    assert [name for name in fairness_core.__all__ if not re.search(rf"`{name}\b", text)] == []
    rows = re.findall(r"(?m)^\| .* \| `([A-Z]\w+)` \| (.*) \|$", text)
    assert len(rows) == sum(name[0].isupper() for name in fairness_core.__all__) - 1  # the error
    for name, members in rows:
        result = getattr(fairness_core, name)
        real = {*dir(result), *(each.name for each in fields(result))}
        assert set(re.findall(r"`(\w+)", members)) <= real, name
