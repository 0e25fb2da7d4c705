"""The views of the Segments page. Each opens with its own answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import streamlit as st

from fairness_core.errors import InputError
from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.exhibits.sections import Section
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.segments.analysis import premiums_under_fixes, segments_book
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.results import Segments
from fairness_core.studies.segments.sections import (
    factor_section,
    fixes_section,
    map_section,
    search_section,
    summary,
)
from fairness_core.studies.segments.study import STUDY
from fairness_core.ui import controls, focus, page, sections, show, state
from fairness_core.ui.demo_book import opening_coverage
from fairness_core.ui.screens import against_summary, monitor


def coverage_choice(book: Book) -> str | None:
    """The total leads, since it is what a policyholder pays."""
    *parts, whole = (coverage.name for coverage in book.coverages)
    if not parts:
        return None
    names = [whole, *parts]
    return focus.ask_coverage(names, opening_coverage(names), "one_coverage", width=220)


def run(book: Book, settings: Settings, options: SegmentsOptions) -> Segments:
    """What one tab needs. A saved review gets its result from `record`."""
    return page.result_of(STUDY, book, settings, options, for_report=False)


def _asked() -> dict[str, Any]:
    """The options that the user's tabs have added on this book."""
    return cast(dict[str, Any], st.session_state.setdefault(state.book_key("segments_asked"), {}))


def _run_with(book: Book, base: Segments, **more: Any) -> Segments:
    result = run(book, base.settings, replace(base.options, **more))
    _asked().update(more)
    return result


def record(book: Book, base: Segments) -> None:
    """Give a saved review every part that the user has opened, under the present settings."""
    asked = _asked()

    def compute() -> Segments:
        try:
            return segments_book(book, base.settings, replace(base.options, **asked))
        except InputError:
            # New settings can rule out the map, whose own tab then says why.
            asked.update(cross=())
            return segments_book(book, base.settings, replace(base.options, **asked))

    page.run_study("segments", book, (base.settings, replace(base.options, **asked)), compute)


def _pick(label: str, names: list[str], key: str, first: str | None = None) -> str:
    index = names.index(first) if first in names else 0
    return st.selectbox(label, names, index, key=state.book_key(key), width=280, **controls.KEEP)


def _without_small_print(section: Section) -> Section:
    return replace(section, remarks=[x for x in section.remarks if x in section.remedies])


def _draw(result: Segments, section: Section, answer_slot: Any) -> None:
    """Each view carries the whole study's warnings."""
    with answer_slot:
        sections.opening(section)
        sections.cautions(_without_small_print(summary(result)))
    sections.body(section)


def _method(section: Section) -> None:
    show.method([*section.method, *STUDY.method, *VERDICT_METHOD])


def _factors(book: Book, result: Segments) -> None:
    first = summary(result)
    sections.opening(_without_small_print(first))
    against_summary.segments(result)
    sections.body(first)
    sections.cautions(Section("", remarks=[x for x in first.remarks if x not in first.remedies]))
    show.heading("One factor")
    by_name = {factor.name: factor for factor in result.ranking}
    key, chosen = f"segments_factor {result.coverage}", focus.group(result.coverage, "segment")
    if chosen and chosen.factors[0] in by_name:
        focus.follow(state.book_key(key), chosen.factors[0])
    factor = by_name[_pick("Factor", list(by_name), key)]
    sections.whole(section := factor_section(result, factor), "Verdicts")
    _method(section)


def _hidden(book: Book, base: Segments) -> None:
    result = _run_with(book, base, search=True)
    assert result.search
    answer_slot = st.container()
    against_summary.search(result)
    _draw(result, section := search_section(result, result.search), answer_slot)
    _method(section)


def _two_factors(book: Book, base: Segments) -> None:
    names = [factor.name for factor in base.ranking]
    if len(names) < 2:
        show.sentences(["A map needs two factors. Choose another in the sidebar."])
        return
    answer_slot = st.container()
    with st.container(horizontal=True):
        down = _pick("Down the side", names, "segments_down")
        across = _pick("Along the bottom", [n for n in names if n != down], "segments_across")
    result = _run_with(book, base, cross=(down, across))
    assert result.map
    _draw(result, section := map_section(result, result.map), answer_slot)
    _method(section)


def _monitor(book: Book, base: Segments) -> None:
    monitor.view(book, base.settings, base.options.coverage)


def _fixes(book: Book, base: Segments) -> None:
    answer_slot = st.container()
    # As in the command and the report, the fixes cover whatever has been searched for.
    search = bool(_asked().get("search")) or st.button("Correct hidden segments too")
    show.note("The corrections cover hidden segments too." if search else "")
    result = _run_with(book, base, search=search, fixes=True)
    assert result.fixes
    against_summary.fixes(result)
    _draw(result, section := fixes_section(result, result.fixes), answer_slot)
    show.download(
        "Download every row's corrected premiums",
        lambda: premiums_under_fixes(book, result).to_csv(index=False),
        "corrected_premiums.csv",
    )
    show.method(section.method)


VIEWS: dict[str, Callable[[Book, Segments], None]] = {
    "Factors": _factors,
    "Hidden segments": _hidden,
    "Two factors": _two_factors,
    "Monitor": _monitor,
    "What would fix it": _fixes,
}
