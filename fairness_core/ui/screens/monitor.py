"""The Monitor tab of the Segments page."""

from contextlib import suppress

import streamlit as st
from streamlit.errors import StreamlitPageNotFoundError

from fairness_core import wording
from fairness_core.grouping.usable_factors import likely_period
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.monitor import sections as monitor_sections
from fairness_core.studies.monitor.options import MonitorOptions
from fairness_core.studies.monitor.periods import is_dated
from fairness_core.studies.monitor.results import Followed, Monitor
from fairness_core.studies.monitor.study import STUDY
from fairness_core.studies.monitor.words import family_name
from fairness_core.ui import controls, page, sections, show, state

NO_PERIOD = "Choose the column that dates each row, to follow the model from period to period."


def ask_options(book: Book, coverage: str | None) -> MonitorOptions | None:
    """None until there is a period."""

    def ask(name: str, **more: object) -> str | None:
        key = state.book_key(f"monitor {name}")
        chosen: str | None = controls.control(MonitorOptions, name, key, width=240, **more)
        return chosen

    factors = controls.factor_names(book)
    keys = [book.column(name).name for name in book.roles.id[1:]]  # a year may be part of the id
    with st.container(horizontal=True):
        usual = likely_period(book)
        period = ask("period", among=[*factors, *keys], default=usual, placeholder="Choose one")
        if period is None:
            return None
        by = ask("by", among=[name for name in factors if name != period], placeholder="None")
        has_dates = is_dated(book.table, book.column(period))
        every = ask("every", format_func=str.title, placeholder="Automatic") if has_dates else None
    return MonitorOptions(period, by, every, coverage)  # type: ignore[arg-type]


def _one_group(result: Monitor, kind: Followed) -> None:
    """At first, the one nearest to an alarm."""
    tracks = {monitor_sections.track_name(result, each): each for each in result.tracks_of(kind)}
    nearest = max(tracks, key=lambda name: max(abs(p.evidence) for p in tracks[name].periods))
    key = state.book_key(f"monitor group {kind} {result.factor} {result.coverage}")
    name = st.selectbox("Look at", tracks, [*tracks].index(nearest), key=key, width=320)
    sections.charts(monitor_sections.track_charts(result, tracks[name]))


def _family(result: Monitor, kind: Followed) -> None:
    section = monitor_sections.family_section(result, kind)
    sections.charts(section.charts)
    _one_group(result, kind)
    sections.tables(section.tables)


def _link_to_next_file() -> None:
    with suppress(StreamlitPageNotFoundError):
        label = "Add the next period's file"
        st.page_link("pages/saved_review.py", label=label, icon=":material/add:")


def view(book: Book, settings: Settings, coverage: str | None) -> None:
    answer_slot = st.container()
    options = ask_options(book, coverage)
    _link_to_next_file()
    if options is None:
        with answer_slot:
            show.sentences([NO_PERIOD])
        return
    result = page.result_of(STUDY, book, settings, options)
    first, kinds = STUDY.sections(result)[0], monitor_sections.families(result)
    with answer_slot:
        sections.opening(first)
    titles = ["Whole book", *(wording.capitalised(family_name(result, each)) for each in kinds)]
    for place in sections.open_tab([*titles, "Mix of business"], "monitor_tab"):
        if place == 0:
            sections.body(first)
        elif place <= len(kinds):
            _family(result, kinds[place - 1])
        else:
            for kind in kinds:
                sections.body(monitor_sections.mix_section(result, kind))
    show.method(STUDY.method)
