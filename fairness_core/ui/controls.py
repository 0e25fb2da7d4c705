"""Controls that several pages share. Their values survive a change of page."""

import math
from collections.abc import Sequence
from typing import Any, cast

import streamlit as st

from fairness_core import wording
from fairness_core.options import OTHERS, Options
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.ui import basis, focus, state

KEEP: dict[str, Any] = {"persist_state": "session"}
_CURRENCIES = ("$", "€", "£", "¥", "CHF", "kr")
_LARGEST_TYPED = 2**53 - 1  # a browser's numbers are doubles


def set_for_book(option: str, value: Any) -> None:
    st.session_state[state.book_key(option)] = value


def _fitted(among: Sequence[Any], saved: Any, usual: Any) -> tuple[Sequence[Any], Any]:
    """A saved number joins the choices, since a command takes any. A name must be among them."""
    if isinstance(saved, list):
        return among, [each for each in saved if each in among]
    if isinstance(saved, str) and among is _CURRENCIES:
        return [*dict.fromkeys([*among, saved])], saved
    if isinstance(saved, int | float):
        return sorted({*among, saved}), saved
    return among, saved if saved is None or saved in among else usual


def control(options: type[Options], name: str, key: str, **more: Any) -> Any:
    """An option's control, with its declared label, help, default and bounds.

    `among` gives the values to choose from. A share is typed as a percentage.
    """
    declared = options.declared()[name]
    label, default, kind = declared.label, declared.default, declared.kind
    among, shared = (
        more.pop("among", kind.choices or None),
        {"key": key, "help": declared.help, **KEEP},
    )
    usual, more = more.pop("default", default), shared | more
    default = state.opening_choice(options, name, key, usual)
    if among is not None and default != usual:
        among, default = _fitted(among, default, usual)
    if kind.form == "switch":
        return st.toggle(label, default, **more)
    if kind.form == "repeated":
        return tuple(st.multiselect(label, among, default, **more))
    if among is not None:
        return st.selectbox(
            label, among, None if default is None else [*among].index(default), **more
        )
    low, high = kind.bounds
    if kind.parse is int:
        return st.number_input(label, int(low), int(min(high, _LARGEST_TYPED)), default, **more)
    if kind.metavar != "SHARE":
        top = None if math.isinf(high) else high - 0.01
        return st.number_input(label, float(low or 0.01), top, default, **more)
    ends = more.pop("percent", (100 * low + 1, 100 * high - 1))
    start = None if default is None else float(round(100 * default, 9))
    ends = ends if start is None else (min(ends[0], start), max(ends[1], start))
    typed = st.number_input(
        f"{label} (%)", float(ends[0]), float(ends[1]), start, 1.0, "%g", **more
    )
    return None if typed is None else typed / 100


def _ask_cap(book: Book | None) -> float | dict[str, float] | None:
    declared, key = Settings.declared()["cap"], state.book_key("cap")
    whole, own = (state.opening_choice(Settings, x, key, None) for x in ("cap", "cap_by_coverage"))
    saved = (own or {}) | ({OTHERS: whole} if whole else {})
    first_name, first = next(iter(saved.items()), (OTHERS, None))
    amount = st.number_input(
        declared.label,
        0.01,
        None,
        first,
        1000.0,
        key=key,
        help=declared.help,
        placeholder="No cap",
        **KEEP,
    )
    if amount is None or book is None or len(book.coverages) == 1:
        return amount
    names, key = [each.name for each in book.coverages], state.book_key("capped")
    place = names.index(first_name) if first_name in names else None
    only = st.selectbox("Cap only", names, place, key=key, placeholder="Every coverage", **KEEP)
    if len(saved) > 1 and (only, amount) == (first_name, first):  # more than these controls can say
        st.caption(f"And {wording.counted(len(saved) - 1, 'other cap')}, as saved.")
        return dict(saved)
    return amount if only is None else {only: amount}


def settings() -> Settings:
    """The shared settings, in the sidebar."""
    chosen: dict[str, Any] = {}

    def ask(name: str, *, for_book: bool = False, **more: Any) -> None:
        chosen[name] = control(Settings, name, state.book_key(name) if for_book else name, **more)

    book = state.current_book()
    if book and book.roles.prediction:
        basis.offer(book)
    with st.sidebar:
        ask("confidence", among=(0.8, 0.9, 0.95, 0.99), format_func=wording.level)
        ask("currency", among=_CURRENCIES, accept_new_options=True, placeholder="Choose or type")
        ask("rebalance", for_book=True)
        with st.expander("More settings"):
            ask("correction", format_func=wording.CORRECTION_WORDS.__getitem__)
            ask("groups")
            chosen["cap"] = _ask_cap(book)
            ask("tolerance")
            ask("resamples", step=1000)
            ask("seed")
            ask("exact")
    asked = Settings(**chosen)
    wording.change_currency(asked.currency)
    return state.with_settings(asked)


def group_by(book: Book, options: type[Options]) -> str | None:
    key, names = state.book_key("by"), factor_names(book)
    chosen = control(options, "by", key, among=names, placeholder="Premium rate", width=200)
    return cast(str | None, chosen)


def coverage(names: Sequence[str], first: str) -> int:
    """The place of the chosen coverage. With only one there is nothing to ask."""
    if len(names) == 1:
        return 0
    return names.index(focus.ask_coverage(names, first, "coverage", width=200))


def choice(label: str, options: dict[str, str], key: str, default: str | None = None) -> str:
    """One of a few options, given as value: words."""
    chosen = st.segmented_control(
        label,
        options,
        default=default or next(iter(options)),
        required=True,
        format_func=options.__getitem__,
        key=key,
        **KEEP,
    )
    return str(chosen)


def factor_names(book: Book) -> list[str]:
    return [column.name for column in book.factors]
