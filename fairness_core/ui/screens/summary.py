"""The parts of the Summary page: the audit's answer, its findings and its deciles."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from html import escape

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairness_core import wording
from fairness_core.exhibits import data_checks, group_words
from fairness_core.exhibits.charts import actual_expected, theme
from fairness_core.exhibits.charts.verdict_map import coverage_map, map_labels
from fairness_core.exhibits.sections import Answer, Section
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.partitions import OVERALL
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.audit import item_words, tables, words
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.study import STUDY
from fairness_core.studies.protected import band_gaps
from fairness_core.ui import clicks, demo_book, page, sections, show
from fairness_core.ui.saved import answering
from fairness_core.ui.screens import inside, preview

_NOT_FINAL = Answer(
    "neutral",
    "The audit is still running, so there is no verdict yet.",
    "Below are claims against premiums, from the cheapest policies to the dearest. Every rating "
    "factor is being tested meanwhile.",
)
_MOST_OPEN = {"finding": 5, "lead": 2}
_MARKS = {"overpays": "▼", "underpays": "▲"}


def _deciles(audit: Audit) -> go.Figure:
    x_title = preview.axis_title(audit.settings)
    if len(audit.coverages) > 1:
        return coverage_map(audit.coverages, x_title=x_title)
    unit = group_words.exposure_unit(audit.provenance)
    return actual_expected.claims_against_premium(
        audit.coverages[0].groups, x_title=x_title, unit=unit
    )


def current_audit(
    book: Book, settings: Settings, options: AuditOptions, slot: DeltaGenerator
) -> Audit:
    """While a new one runs, `slot` shows the deciles without verdicts."""
    waiting = slot.container()
    answer_slot, progress_slot, chart_slot = (
        waiting.empty(),
        waiting.container(),
        waiting.container(),
    )

    @cache  # work that has to queue starts again, and a chart can be drawn only once
    def show_deciles() -> None:
        with answer_slot:
            show.answer(_NOT_FINAL)
        figure = preview.deciles(book, settings)
        with chart_slot:
            preview.draw(figure)

    plain = replace(settings, currency=None)

    def run() -> Audit:
        if ready := demo_book.begun_audit(book, plain, options):
            return ready
        show_deciles()
        return STUDY.run(book, plain, options)

    def compute() -> Audit:  # a currency changes no figure, so it must not cost an audit
        found = book.cached(("audit in any currency", plain, options), run)
        return replace(found, settings=replace(found.settings, currency=settings.currency))

    with progress_slot:
        audit = page.run_study(STUDY.name, book, (settings, options), compute)
    slot.empty()
    return audit


def opening(audit: Audit) -> None:
    """The answer, and what it rests on."""
    first = STUDY.sections(audit)[0]
    assert first.answer
    show.answer(first.answer)
    sections.cautions(Section("", warnings=first.warnings, remedies=first.remedies))
    # Claims that were left out are stated under the page's title.
    is_whole = not data_checks.left_out_sentence(audit.provenance.checks)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.note(*audit.basis, "No claim had to be left out." * is_whole)
        if count := len(data_checks.warning_messages(audit.provenance)):
            label = f"Read {wording.counted(count, 'warning')} on the data"
            st.page_link("pages/data_checks.py", label=label, icon=":material/warning:")


def _amount(item: Item) -> str:
    """A lead's is too uncertain to stand out."""
    money = escape(wording.money(abs(item.gap)))
    return "" if item.is_lead else f'<span class="amount">{money}</span>'


def _card(place: int, item: Item, audit: Audit) -> None:
    mark = "?" if item.is_lead else _MARKS[item.direction]
    colour = theme.VERDICT_COLOURS[item.verdict]
    why = item_words.why(item) if item.is_lead else item_words.explained_sentence(item, audit)
    keys = [] if item.is_lead else answering.keys_of(item, audit)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.html(
            f'<div class="item"><span class="mark" style="color: {colour}" aria-hidden="true">'
            f'{mark}</span><div><p class="who"><span>{place}. '
            f"{escape(item_words.title(item, audit))}</span> {_amount(item)}</p>"
            f"<p>{escape(item_words.figures(item, audit))} {escape(why)}</p>"
            f"<p><b>What to do:</b> {escape(item_words.advice(item))}</p>"
            f"{answering.line(keys)}</div></div>"
        )
        buttons = st.container(width="content", gap="xsmall")
        buttons.button(
            "Look inside",
            key=f"inside {item.is_lead} {place}",
            icon=":material/search:",
            on_click=inside.ask_for,
            args=(item.selection,),
        )
        if keys:
            with buttons:
                answering.offer(keys)


def _cards(items: Sequence[Item], noun: str, audit: Audit) -> None:
    most = _MOST_OPEN[noun]
    with st.container(gap="xsmall"):
        for place, item in enumerate(items[:most], 1):
            _card(place, item, audit)
        if rest := items[most:]:
            with st.expander(wording.counted(len(rest), f"smaller {noun}")):
                for place, item in enumerate(rest, most + 1):
                    _card(place, item, audit)


def findings(audit: Audit) -> None:
    if audit.findings:
        _cards(audit.findings, "finding", audit)
    for crossing in audit.thresholds_crossed:
        show.warning(words.crossing_sentence(crossing, audit))
    show.warning(band_gaps.aside(audit.band_gaps))
    if not audit.has_finding:
        show.sentences([words.data_sentence(audit)])


def leads(audit: Audit) -> None:
    if audit.leads:
        show.heading("Worth a look, but not proven")
        show.note(
            "These gaps show in ordinary claims, which leave out the rare large ones. Large claims "
            "may make up for them, so they are leads and not findings."
        )
        _cards(audit.leads, "lead", audit)


def _target(x: int, row: int | None, coverage: str, group: GroupResult) -> clicks.Target:
    is_whole = row is not None and x == 0
    chosen = Selection.of_book(coverage) if is_whole else Selection.of_decile(coverage, group.label)
    hover = (
        f"<b>{theme.safe(coverage)}, {'whole book' if is_whole else theme.safe(group.label)}</b>"
        f"<br>Premium {wording.money(group.premium)}<br>Claims {wording.money(group.claims)}<br>"
        f"{group_words.verdict_words(group)}: {wording.REASON_WORDS[group.reason].lower()}"
    )
    return clicks.Target(x, row, hover, chosen)


def _targets(audit: Audit) -> list[clicks.Target]:
    first, *others = audit.coverages
    if not others:
        return [_target(x, None, first.name, group) for x, group in enumerate(first.groups)]
    columns = {label: x for x, label in enumerate(map_labels(audit.coverages), 1)}
    return [
        _target(0 if group is each.overall else columns[group.label], row, each.name, group)
        for row, each in enumerate(audit.coverages)
        for group in (each.overall, *each.groups)
    ]


def _ask_which(audit: Audit, selections: Sequence[Selection]) -> None:
    """The same as a click, for the keyboard."""
    names = {
        item_words.with_coverage(item_words.who(each, audit), each.coverage, audit): each
        for each in selections
    }

    def chosen() -> None:
        if name := st.session_state["inside which"]:
            inside.ask_for(names[name])
        st.session_state["inside which"] = None

    st.selectbox(
        label := "Look inside a group",
        names,
        None,
        key="inside which",
        on_change=chosen,
        placeholder=label,
        label_visibility="collapsed",
        width=280,
    )


def _how_the_map_fits(audit: Audit) -> list[str]:
    """Where the deciles seem to say something other than the findings."""
    flagged = {(x.name, row.label) for x in audit.coverages for row in x.rows if row.is_finding}
    runs = [[(x.coverage, label) for label in x.selection.deciles] for x in audit.findings]
    wholes = {(x.coverage, OVERALL) for x in audit.findings if x.kind == "book"}
    is_map = len(audit.coverages) > 1
    unlisted = {x for x in flagged.difference(wholes, *runs) if is_map or x[1] != OVERALL}
    is_spread = any(x.kind in ("segment", "hidden") for x in audit.findings)
    relative = [x.name for x in audit.coverages if x.is_relative and round(x.loss_ratio, 2) != 1]
    said = {
        "“Whole book” is the loss ratio, which is not judged; the deciles are set against it.": (
            is_map and audit.settings.rebalance
        ),
        f"In {wording.listed(relative)}, the deciles are set against “Whole book”.": (
            is_map and relative and not audit.settings.rebalance
        ),
        "A gap along a rating factor is spread over the deciles, so it may not show here.": (
            is_spread
        ),
        "Deciles can be a finding together where none is alone.": any(
            run and flagged.isdisjoint(run) for run in runs
        ),
        "A marked group that is not listed above follows from one that is.": (
            unlisted and audit.findings
        ),
    }
    return [sentence for sentence, applies in said.items() if applies]


def deciles(audit: Audit) -> None:
    is_map, targets = len(audit.coverages) > 1, _targets(audit)
    title = "Claims per 100 of premium" if is_map else "Claims against premium"
    reading = (
        "A fair group is at 100, give or take chance. Click a cell to look inside."
        if is_map
        else "In a fair group, the premium lies within the range of chance. Click a bar to look "
        "inside."
    )
    show.heading(f"{title}, by price")
    with st.container(horizontal=True, vertical_alignment="center"):
        show.note(reading)
        _ask_which(audit, [each.selection for each in targets])
    figure = _deciles(audit)
    clicks.chart(figure, title, targets, inside.ask_for)
    show.note(*_how_the_map_fits(audit))


def limits(audit: Audit) -> None:
    shown, not_tested = st.columns(2, gap="large")
    with shown:
        show.heading("What has been shown")
        show.sentences([words.assurance_sentence(audit), words.factors_sentence(audit)])
    with not_tested:
        show.heading("What was not tested")
        show.sentences(audit.not_tested)
        show.note("To change this, open “What the audit tests” in the sidebar.")


def figures(audit: Audit) -> None:
    every = [item for top in audit.findings for item in top.with_explained()]
    exhibits = [
        tables.items_exhibit("Findings, each followed by the gaps it explains", every, audit),
        tables.layers_exhibit(audit),
        tables.items_exhibit("Leads", audit.leads, audit),
        tables.assurance_exhibit(audit),
        tables.budget_exhibit(audit),
    ]
    with st.expander("The figures, as tables"):
        sections.tables(Section("", tables=exhibits).tables)
