"""Asks what the premiums are and how complete the claims are, and suggests the answers."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd
import streamlit as st

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.options import ByName, value_for
from fairness_core.reading import basis_checks
from fairness_core.reading.basis import periods_of
from fairness_core.reading.book import Book
from fairness_core.reading.table import Table
from fairness_core.settings import Roles
from fairness_core.ui import show, state

_ANSWERED = "basis answered"
_RISK, _CHARGED = "Risk premiums", "Charged prices"
_MATURITY = (
    "Yes",
    "No: I will type the shares",
    "No: a column has the shares",
    "No: rebalance within each period",
)
_LOADED = 0.85  # an A/E below this suggests loadings


def _is_charged(book: Book) -> bool:
    roles = book.roles
    is_stated = roles.expected_loss_ratio not in (None, 1) or bool(roles.fixed_expense)
    return is_stated or bool(st.session_state.get(state.book_key("rebalance")))


def _ask_premiums(book: Book) -> dict[str, Any]:
    roles, whole = book.roles, book.coverages[-1]
    seen = book.total(whole.claims) / (book.total(whole.charged) or math.nan)
    suggested = _is_charged(book) or (roles.expected_loss_ratio is None and seen < _LOADED)
    kind = st.radio(
        "**Are these risk premiums, or charged prices?**",
        (_RISK, _CHARGED),
        int(suggested),
        captions=("The expected cost of claims alone", "With expenses, commission and profit"),
        horizontal=True,
    )
    fee = basis_checks.likely_fee(book)
    seen_words = [
        f"Claims are {wording.percent(seen)} of these premiums.",
        f"A flat fee of about {wording.money(fee)} would explain why cheap policies get less back."
        if fee
        else "",
    ]
    if kind == _RISK:
        show.note(*seen_words)
        return {"expected_loss_ratio": 1.0, "fixed_expense": None}
    typed = {}
    show.note(
        *seen_words,
        "If you know the loss ratio that the prices were set for, type it"
        + (" for every coverage." if roles.claim[1:] else "."),
        "Otherwise they are scaled to the claims, and groups are compared with each other.",
    )
    with st.container(horizontal=True):
        for name in roles.claim:
            whose = show.markdown_text(name) if roles.claim[1:] else "Expected"
            label = f"{whose} loss ratio (%)"
            before = value_for(roles.expected_loss_ratio, name)
            start = None if before in (None, 1) else round(100 * (before or 0), 6)
            typed[name] = st.number_input(
                label, 1.0, 199.0, start, 1.0, "%g", placeholder="Not known", width=220
            )
        # Fees by coverage can come from a bundle. They stay unless one fee is typed.
        own = roles.fixed_expense if isinstance(roles.fixed_expense, ByName) else None
        before = roles.fixed_expense if isinstance(roles.fixed_expense, float) else None
        empty = "By coverage, as saved" if own else "None"
        stated = st.number_input(
            "Flat fee a policy-year", 0.0, None, before, 1.0, "%g", placeholder=empty, width=220
        )
    ratios = {name: value / 100 for name, value in typed.items() if value is not None}
    return {
        "expected_loss_ratio": ratios or None,
        "fixed_expense": own if stated is None else stated,
    }


def _typed_shares(book: Book, column: str) -> dict[str, Any]:
    labels, young = (
        periods_of(book.table, book.column(column))[1],
        basis_checks.immature_period(book),
    )
    shares = book.roles.reported_share or (
        {young[1]: round(young[2], 2)} if young and young[0] == column else {}
    )
    trends: Mapping[str, float] = book.roles.trend or {}
    typed = st.data_editor(
        pd.DataFrame(
            {
                "Period": labels,
                "Reported (%)": [100.0 * shares.get(x, 1) for x in labels],
                "Trend index": [float(trends.get(x, 1)) for x in labels],
            }
        ),
        hide_index=True,
        disabled=["Period"],
        column_config={
            "Reported (%)": st.column_config.NumberColumn(
                min_value=1, max_value=100, help="The share of the period's final cost that is in."
            ),
            "Trend index": st.column_config.NumberColumn(
                min_value=0.01, max_value=4.99, help="1.04 if costs run 4% above the prices' basis."
            ),
        },
        key=state.book_key(f"basis shares {column}"),
    ).fillna({"Reported (%)": 100, "Trend index": 1})
    rows = [*typed.itertuples(index=False)]
    return {
        "reported_share": {x: share / 100 for x, share, _ in rows},
        "trend": {x: index for x, _, index in rows if index != 1},
    }


def _ask_maturity(book: Book) -> dict[str, Any] | None:
    """None while the answer lacks its column."""
    roles, young = book.roles, basis_checks.immature_period(book)
    is_typed = roles.reported_share or roles.trend
    before = 1 if is_typed else 2 if roles.reported else 3 if roles.rebalance_by or young else 0
    answer = _MATURITY.index(
        st.radio("**Are the latest periods fully reported?**", _MATURITY, before)
    )
    if young:
        show.note(f"Claims in {young[1]} are {young[2]:.0%} of the earlier periods' level.")
    chosen: dict[str, Any] = dict.fromkeys(("reported", "reported_share", "trend", "rebalance_by"))
    if not answer:
        return chosen
    period = basis_checks.period_column(book)
    if answer == 2:
        guess = roles.reported if before == 2 else None
    else:
        stated = roles.reported if is_typed else roles.rebalance_by
        guess = stated or (period.name if period else None)
    column = _pick(
        "Share reported" if answer == 2 else "Period", _names(book.table), guess, "Choose a column"
    )
    if answer == 1 and column:
        chosen |= _typed_shares(book, column)
    if column is None:
        return None
    return chosen | {"rebalance_by" if answer == 3 else "reported": column}


def _names(*tables: Table | None) -> list[str]:
    return list(dict.fromkeys(each.name for table in tables if table for each in table.columns))


def _pick(
    label: str, names: list[str], first: str | None, empty: str, help: str | None = None
) -> Any:
    place = names.index(first) if first in names else None
    return st.selectbox(label, names, place, placeholder=empty, help=help, width=205)


def _ask_rows(book: Book) -> dict[str, Any]:
    roles, declared, piled = book.roles, Roles.declared(), basis_checks.piled_dates(book)
    guesses = {"event": roles.event or (piled and piled[0]), "count": roles.count}
    columns = {"event": _names(book.claims_table, book.table), "count": _names(book.table)}
    is_open = bool(any(guesses.values()) or roles.zero_premium)
    more = st.expander("Storms, tariff cells and premiums of zero", is_open)
    with more.container(horizontal=True):
        chosen = {
            k: _pick(declared[k].label, columns[k], guesses[k], "None", declared[k].help)
            for k in guesses
        }
        meanings = {"no-cover": "No such cover", "price": "A price of zero"}
        zero = declared["zero_premium"]
        place = [*meanings].index(roles.zero_premium) if roles.zero_premium else None
        chosen["zero_premium"] = st.selectbox(
            zero.label,
            meanings,
            place,
            meanings.__getitem__,
            help=zero.help,
            placeholder="Automatic",
            width=205,
        )
    if piled:
        with more:
            show.note(f"In {piled[1]}, claims pile up on {wording.counted(piled[2], 'day')}.")
    return chosen


@st.dialog("What are the claims measured against?", width="medium")
def _ask(book: Book) -> None:
    problem = None
    try:
        # A dialog reruns on its own, outside what the page has set up.
        with wording.in_currency(state.currency()):
            premiums, maturity, rows = _ask_premiums(book), _ask_maturity(book), _ask_rows(book)
        # An error goes beside the button, since the space under it may be off the screen.
        problem = st.container(horizontal=True, vertical_alignment="center")
        if not problem.button("Use this basis", type="primary"):
            return
        if maturity is None:
            raise InputError("Choose the column of periods or shares, or answer “Yes”.")
        chosen = premiums | maturity | rows
        rebased = Book(book.table, replace(book.roles, **chosen), book.claims_table)
    except InputError as error:
        with problem or st.container():
            show.error(error.message)
        return
    state.keep_work(state.work_with_choices())  # so that the audit's choices and a cap stay
    state.load_book(rebased, synthetic=state.is_synthetic())
    st.session_state[state.book_key("rebalance")] = chosen["expected_loss_ratio"] is None
    st.session_state[state.book_key(_ANSWERED)] = True
    st.rerun()


def offer(book: Book) -> None:
    """The question stands out in the sidebar until it has been answered."""
    roles = book.roles
    is_stated = (
        roles.expected_loss_ratio or roles.fixed_expense or roles.reported or roles.rebalance_by
    )
    is_open = not (
        is_stated or state.is_synthetic() or st.session_state.get(state.book_key(_ANSWERED))
    )
    with st.sidebar.container(border=is_open):
        if is_open:
            show.note("The verdict depends on loadings, and on claims still to be reported.")
        label, kind = (
            ("State the basis", "primary") if is_open else ("Change the basis", "secondary")
        )
        wanted = st.button(
            label, key="basis", type=cast(Any, kind), icon=":material/tune:", width="stretch"
        )
    if wanted:
        _ask(book)
