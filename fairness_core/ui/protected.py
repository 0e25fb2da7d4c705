"""The controls of the protected-groups page."""

from dataclasses import replace

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.report import protected as words
from fairness_core.report.protected_sections import Part
from fairness_core.studies.common import Settings
from fairness_core.studies.protected import Protected, protected_book
from fairness_core.studies.protected.columns import (
    suggested_attribute,
    suggested_factors,
    usable_factors,
)
from fairness_core.studies.protected.factors import FactorStudy
from fairness_core.studies.protected.groups import GroupedBook
from fairness_core.studies.protected.options import MAX_BANDS, ProtectedOptions
from fairness_core.ui import controls, offers, page, show, state
from fairness_core.ui.controls import KEEP

_FITTED = "protected fitted"


def _columns(book: Book, label: str, default: list[str], hint: str, empty: str) -> tuple[str, ...]:
    key = state.book_key(f"protected {label}")
    names = controls.factor_names(book)
    return tuple(
        st.multiselect(label, names, default, key=key, help=hint, placeholder=empty, **KEEP)
    )


def _with_thresholds(options: ProtectedOptions) -> ProtectedOptions:
    def share(label: str, default: float, hint: str) -> float:
        start = round(100 * default)
        return st.number_input(label, 1, 99, start, key=label, help=hint, **KEEP) / 100

    with st.sidebar.expander("Thresholds and models"):
        return replace(
            options,
            gap_threshold=share(
                "Premium gap (%)", options.gap_threshold, "Mark a clear gap of at least this."
            ),
            impact_threshold=share(
                "Adverse impact ratio (%)",
                options.impact_threshold,
                "Mark a ratio under this. 80% is a convention from employment law.",
            ),
            favourable=share(
                "Favourable prices (%)",
                options.favourable,
                "The cheapest share of the book, whose price counts as favourable.",
            ),
            bands=st.number_input("Price bands", 1, MAX_BANDS, options.bands, key="bands", **KEEP),
            interactions=st.toggle(
                "Factor effects differ by group",
                key="interactions",
                help="A more flexible cost model for the alternative price. It needs more claims.",
                **KEEP,
            ),
        )


def ask_options(book: Book, settings: Settings) -> ProtectedOptions:
    """Draw the controls. Without an attribute, ask for one and stop."""
    coverages = [coverage.name for coverage in book.coverages]
    with st.container(border=True):
        cells = st.columns(3 + (len(coverages) > 1))
        with cells[0]:
            hint = "Choose several to compare their intersections."
            labels = _columns(book, "Attribute", suggested_attribute(book), hint, "Choose a column")
        with cells[1]:
            hint = "Columns holding each policy's chance, from 0 to 1, of being in a group."
            chances = _columns(book, "Membership probabilities", [], hint, "None")
        coverage = None
        if len(coverages) > 1:
            key = state.book_key("protected coverage")
            coverage = cells[3].selectbox(
                "Coverage", coverages, len(coverages) - 1, key=key, **KEEP
            )
        hint = "The factors to control for, and to test as proxies."
        factors = _columns(book, "Rating factors", suggested_factors(book), hint, "None")
    if not labels and not chances:
        st.info(
            "Under Attribute, choose the column to compare on, such as sex or age.",
            icon=":material/info:",
        )
        st.stop()
    with page.working():
        options = ProtectedOptions(labels, chances, factor=factors, coverage=coverage)
    options = _with_thresholds(options)
    with page.working():
        groups = GroupedBook.of(book, settings, options).members.labels
    reference = cells[2].selectbox(
        "Reference group",
        groups,
        index=None,
        placeholder="The largest",
        key=state.book_key(f"protected reference {groups}"),
        **KEEP,
    )
    return replace(options, reference=reference)


def run(book: Book, settings: Settings, options: ProtectedOptions) -> Protected:
    """What one tab needs. The report gets its result from `record`."""
    return page.run_study(
        "protected tab", book, (settings, options), lambda: protected_book(book, settings, options)
    )


def fitted(book: Book, plain: Protected, options: ProtectedOptions, tab: str) -> Protected:
    """With only the models that this tab shows, so that it need not wait for the others."""
    with page.working() as job:
        factors, notes = usable_factors(book, options)
        result = replace(plain, factors=factors)
        if factors:
            grouped = GroupedBook.of(book, plain.settings, options)
            study = FactorStudy(grouped, list(plain.groups), factors, plain.settings, options)
            result = job.run(lambda: _with_models(result, study, tab))
            notes += study.notes
    st.session_state[state.book_key(_FITTED)] = options
    return replace(result, notes=(*plain.notes, *dict.fromkeys(notes)))


def _with_models(result: Protected, study: FactorStudy, tab: str) -> Protected:
    if tab == "Drivers":
        reference = [group.label for group in result.groups].index(result.reference)
        return replace(result, controlled=study.controlled(reference))
    if tab == "Proxies":
        return replace(result, proxies=study.proxies())
    return replace(result, alternatives=study.alternatives())


def record(book: Book, plain: Protected, options: ProtectedOptions) -> None:
    """Once a tab has needed a model, they all belong in the report."""
    state.latest_results()["protected"] = plain
    if state.book_key(_FITTED) in st.session_state:
        st.session_state[state.book_key(_FITTED)] = options
    finish_fitting(book)


def finish_fitting(book: Book) -> None:
    """The Report page calls this too, since the user may have left before the fits ended."""
    results, options = state.latest_results(), st.session_state.get(state.book_key(_FITTED))
    if options and isinstance(latest := results.get("protected"), Protected):
        results["protected"] = run(book, latest.settings, options)


def offer_adjustments(result: Protected) -> None:
    offers.rebalancing(words.shared_gap_sentence(result))
    offers.cap(words.dominance_warning(result), result.claim_profile.suggested_cap, result.coverage)


def show_part(part: Part, *, with_answer: bool) -> None:
    if with_answer:
        show.answer(part.answer)
    for chart in part.charts:
        if len(part.charts) > 1:
            show.sentences([chart.title])
        show.chart(chart.figure, chart.title)
    for exhibit in part.exhibits:
        show.heading(exhibit.title)
        show.table(exhibit)
