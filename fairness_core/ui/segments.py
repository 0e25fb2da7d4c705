"""The views of the Segments page. Each opens with its own answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import streamlit as st

from fairness_core.charts import segments as charts
from fairness_core.charts.intervals import interval_chart
from fairness_core.errors import InputError
from fairness_core.grouping.screening import likely_period
from fairness_core.reading.book import Book
from fairness_core.report import groups, segments_fixes
from fairness_core.report import segments as words
from fairness_core.studies.common import Settings
from fairness_core.studies.segments import (
    Segments,
    SegmentsOptions,
    premiums_under_fixes,
    segments_book,
)
from fairness_core.ui import controls, offers, page, show, state
from fairness_core.ui.demo_book import opening_coverage


def coverage_choice(book: Book) -> str | None:
    """The total leads, since it is what a policyholder pays."""
    *parts, whole = (coverage.name for coverage in book.coverages)
    if not parts:
        return None
    names, key = [whole, *parts], state.book_key("one_coverage")
    first = names.index(opening_coverage(names))
    return st.sidebar.selectbox("Coverage", names, first, key=key, **controls.KEEP)


def run(book: Book, settings: Settings, options: SegmentsOptions) -> Segments:
    """What one tab needs. The report gets its result from `record`."""
    key = (settings, options)
    return page.run_study("segments tab", book, key, lambda: segments_book(book, settings, options))


def _asked() -> dict[str, Any]:
    """The options that the user's tabs have added on this book."""
    return cast(dict[str, Any], st.session_state.setdefault(state.book_key("segments_asked"), {}))


def _run_with(book: Book, base: Segments, **more: Any) -> Segments:
    result = run(book, base.settings, replace(base.options, **more))
    _asked().update(more)
    return result


def record(book: Book, base: Segments) -> None:
    """Give the report every part that the user has opened, under the present settings."""
    asked = _asked()

    def compute() -> Segments:
        try:
            return segments_book(book, base.settings, replace(base.options, **asked))
        except InputError:
            # New settings can rule out the map or the period, whose own tab then says why.
            asked.update(cross=(), period=None)
            return segments_book(book, base.settings, replace(base.options, **asked))

    page.run_study("segments", book, (base.settings, replace(base.options, **asked)), compute)


def _pick(label: str, names: list[str], key: str, first: str | None = None) -> str:
    index = names.index(first) if first in names else 0
    return st.selectbox(label, names, index, key=state.book_key(key), width=280, **controls.KEEP)


def _cautions(result: Segments) -> None:
    offers.rebalancing(words.shared_gap_sentence(result))
    for warning in words.factor_warnings(result):
        show.warning(warning)
    offers.cap(words.dominance_warning(result), result.claim_profile.suggested_cap, result.coverage)
    show.note(words.adjustment_sentence(result))


def _factors(book: Book, result: Segments) -> None:
    show.answer(words.headline(result))
    _cautions(result)
    show.chart(charts.ranking_chart(result.ranking), "Money misallocated by each factor")
    show.table(words.ranking_exhibit(result))
    show.note(*words.skipped_sentences(result))

    show.heading("One factor")
    by_name = {factor.name: factor for factor in result.ranking}
    factor = by_name[_pick("Factor", list(by_name), f"segments_factor {result.coverage}")]
    show.answer(words.factor_answer(result, factor))
    rows, unit = factor.groups, groups.exposure_unit(result.provenance)
    left, right = st.columns(2)
    with left:
        figure = charts.actual_expected_chart(rows, factor.name, unit)
        show.chart(figure, "Claims, premium and exposure by segment")
    with right:
        show.chart(interval_chart(rows, x_title=factor.name), "Intervals by segment")
    show.table(words.factor_exhibit(result, factor))
    notes = groups.precision_notes(rows, result.settings)
    show.method([words.FACTOR_METHOD, *groups.VERDICT_METHOD, *notes])


def _hidden(book: Book, base: Segments) -> None:
    result = _run_with(book, base, search=True)
    assert result.search
    show.answer(words.search_answer(result, result.search))
    _cautions(result)
    if result.discovered:
        show.chart(charts.hidden_chart(result.discovered), "Each rule on held-out policies")
        show.table(words.hidden_exhibit(result, result.search))
    show.method([words.SEARCH_METHOD, *groups.VERDICT_METHOD])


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
    with answer_slot:
        show.answer(words.map_answer(result, result.map))
    show.note("Each cell shows its claims per 100 of premium. A fair one is at 100, give or take.")
    show.chart(charts.map_chart(result.map), "The verdict for each pair of segments")
    _cautions(result)
    show.table(words.map_exhibit(result, result.map))
    show.method([words.FACTOR_METHOD, *groups.VERDICT_METHOD])


def _drift(book: Book, base: Segments) -> None:
    answer_slot, names, guess = st.container(), controls.factor_names(book), likely_period(book)
    period = st.selectbox(
        "Period",
        names,
        names.index(guess) if guess else None,
        placeholder="Choose a year or a date",
        key=state.book_key("segments_period"),
        width=280,
        **controls.KEEP,
    )
    if period is None:
        _asked().pop("period", None)
        show.sentences(["Choose the column that dates each row, to see whether the fit drifts."])
        return
    result = _run_with(book, base, period=period)
    assert result.drift
    with answer_slot:
        show.answer(words.drift_answer(result, result.drift))
    show.chart(interval_chart(result.drift.groups, x_title=period), "Intervals by period")
    _cautions(result)
    show.table(words.drift_exhibit(result, result.drift))
    if others := [factor.name for factor in result.ranking if factor.name != period]:
        show.heading("Segments over time")
        name = _pick("Factor to follow", others, "segments_followed")
        show.chart(charts.drift_chart(result.drift, name), "Each segment's A/E by period")
        show.note(f"The chart has the {charts.MOST_PATHS} largest segments at most.")
        show.table(words.paths_exhibit(result.drift, name))
    show.method(groups.VERDICT_METHOD)


def _fixes(book: Book, base: Segments) -> None:
    answer_slot = st.container()
    # As in the command and the report, the fixes cover whatever has been searched for.
    search = bool(_asked().get("search")) or st.button("Correct hidden segments too")
    show.note("The corrections cover hidden segments too." if search else "")
    result = _run_with(book, base, search=search, fixes=True)
    fixes = result.fixes
    assert fixes
    with answer_slot:
        show.answer(segments_fixes.answer(fixes))
    figure = charts.fixes_chart(segments_fixes.misallocated_by_premium(fixes))
    show.chart(figure, "Money misallocated before and after each fix")
    show.table(segments_fixes.trials_exhibit(fixes))
    st.download_button(
        "Download every row's corrected premiums",
        lambda: premiums_under_fixes(book, result).to_csv(index=False),
        file_name="corrected_premiums.csv",
        mime="text/csv",
        on_click="ignore",
        icon=":material/download:",
    )
    show.heading("Correction factors")
    if fixes.corrections:
        show.table(segments_fixes.corrections_exhibit(fixes))
    else:
        show.sentences(["No segment is flagged, so there is nothing to correct."])
    if fixes.recalibration:
        show.heading("Isotonic recalibration")
        unit = groups.exposure_unit(result.provenance)
        show.chart(charts.recalibration_chart(fixes.recalibration, unit), "Old and new rates")
        show.table(segments_fixes.recalibration_exhibit(fixes))
    show.method(segments_fixes.METHOD)


VIEWS: dict[str, Callable[[Book, Segments], None]] = {
    "Factors": _factors,
    "Hidden segments": _hidden,
    "Two factors": _two_factors,
    "Drift": _drift,
    "What would fix it": _fixes,
}
