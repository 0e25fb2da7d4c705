"""Asks which column plays which role, how claims join their policies, and which rows to keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from fairness_core.reading.guessing import Guess
from fairness_core.reading.table import Table
from fairness_core.settings import DateOrder, Roles
from fairness_core.ui import show
from fairness_core.ui.controls import KEEP

_MOST_COVERAGES = 20
_MOST_CHOICES = 200
_BLANK_CLAIMS = {
    None: "Stop and ask me",
    "zero": "No claim (zero)",
    "exclude": "Unknown (leave out)",
}


def _names(table: Table) -> list[str]:
    return [column.name for column in table.columns]


@dataclass(frozen=True)
class _Form:
    """Choices are remembered for as long as the files' columns stay the same."""

    identity: str

    def key(self, name: str) -> str:
        return f"{name} {self.identity}"

    def one(
        self, label: str, choices: Sequence[str], guess: str | None = None, empty: str = "None"
    ) -> str | None:
        st.session_state.setdefault(self.key(label), guess)
        return st.selectbox(label, choices, None, key=self.key(label), placeholder=empty, **KEEP)

    def many(
        self, label: str, choices: Sequence[str], guess: str | None = None, empty: str = "None"
    ) -> tuple[str, ...]:
        st.session_state.setdefault(self.key(label), [guess] if guess else [])
        return tuple(st.multiselect(label, choices, key=self.key(label), placeholder=empty, **KEEP))


def _ask_join(form: _Form, table: Table, claims: Table, guess: Guess) -> dict[str, Any]:
    join: dict[str, Any] = {}
    theirs, ours = _names(claims), _names(table)
    left, middle, right = st.columns(3)
    with left:
        same = "The same name"
        join["claims_id"] = form.many("Policy id in the claims file", theirs, guess.claims_id, same)
    with middle:
        join["coverage_column"] = form.one("Coverage column", theirs, None, "None: one coverage")
    if join["coverage_column"]:
        with right:
            join["claim_amount"] = form.one("Claim amount", theirs, guess.pairs[0][0], "Choose")
    left, middle, right = st.columns(3)
    with left:
        join["claim_date"] = form.one("Claim date", theirs, guess.claim_date, "None: match on id")
    if join["claim_date"]:
        with middle:
            join["policy_period"] = form.one("Policy year or start", ours, guess.period, "Choose")
        with right:
            join["policy_end"] = form.one("End of cover", ours, None, "A year on")
    return join


def _ask_coverages(
    form: _Form, table: Table, holder: Table, split_by: str | None, guess: Guess, count: int
) -> list[tuple[str | None, str | None]]:
    pairs = []
    for place in range(count):
        guessed = guess.pairs[place] if place < len(guess.pairs) else (None, None)
        suffix = f" {place + 1}" if count > 1 else ""
        left, right = st.columns(2)
        with left:
            if split_by:
                labels = holder.labels(holder.column(split_by), _MOST_CHOICES)
                values = _Form(form.key(split_by)).many(f"Claims{suffix}", labels, None, "Choose")
                claim = "+".join(values) or None
            else:
                claim = form.one(f"Claims{suffix}", _names(holder), guessed[0], "Choose a column")
        with right:
            empty = "Choose a column" if count > 1 else "None: fit premiums from the claims"
            premium = form.one(f"Prediction{suffix}", _names(table), guessed[1], empty)
        pairs.append((claim, premium))
    return pairs


def _ask_meanings(form: _Form, guess: Guess) -> dict[str, Any]:
    left, right = st.columns(2)
    is_rate = left.radio(
        "Each prediction is",
        (False, True),
        index=int(guess.prediction_is_rate),
        format_func=lambda rate: "A rate a year" if rate else "An amount for the row",
        horizontal=True,
        key=form.key("rate"),
        **KEEP,
    )
    blank = right.radio(
        "A blank claim means",
        _BLANK_CLAIMS,
        format_func=_BLANK_CLAIMS.__getitem__,
        horizontal=True,
        key=form.key("blank"),
        **KEEP,
    )
    return {"prediction_is_rate": is_rate, "blank_claims": blank}


def _ask_filters(form: _Form, table: Table) -> tuple[str, ...]:
    rules = []
    left, right = st.columns(2)
    with left:
        chosen = form.many("Filter rows by", _names(table), None, "None: keep every row")
    for name in chosen:
        labels = table.labels(table.column(name), _MOST_CHOICES + 1)
        label = show.markdown_text(f"Keep rows where {name} is")
        with right:
            if len(labels) <= _MOST_CHOICES:
                if values := form.many(label, labels, None, "Anything"):
                    rules.append(f"{name}=" + "|".join(v.replace("|", "\\|") for v in values))
                continue
            typed = st.text_input(label, key=form.key(label), placeholder=">=18; <65", **KEEP)
        for test in filter(None, map(str.strip, (typed or "").split(";"))):
            rules.append(f"{name}{test}" if test[0] in "<>=!" else f"{name}={test}")
    return tuple(rules)


def ask_roles(
    table: Table, claims: Table | None, guess: Guess, identity: str, date_order: DateOrder | None
) -> Roles | None:
    """None until every coverage has its claims and its prediction. A lone one may lack the
    prediction, which can then be fitted."""
    form, columns = _Form(identity), _names(table)
    left, middle, right = st.columns(3)
    guessed = len(guess.pairs[:_MOST_COVERAGES])
    count = left.number_input("Coverages", 1, _MOST_COVERAGES, guessed, key=form.key("n"), **KEEP)
    with middle:
        exposure = form.one("Exposure", columns, guess.exposure, "None: each row counts as 1")
    with right:
        policy = form.many("Policy id", columns, guess.id, "None: rows are independent")
    chosen = _ask_join(form, table, claims, guess) if claims else {}
    pairs = _ask_coverages(
        form, table, claims or table, chosen.get("coverage_column"), guess, count
    )
    chosen |= _ask_meanings(form, guess)
    chosen |= {"filter": _ask_filters(form, table), "date_order": date_order}
    if count == 1 and pairs[0][0] is not None and pairs[0][1] is None:
        return Roles((pairs[0][0],), (), exposure, id=policy, **chosen)
    if any(None in pair for pair in pairs):
        return None
    claim, prediction = (tuple(map(str, names)) for names in zip(*pairs, strict=True))
    return Roles(claim, prediction, exposure, id=policy, **chosen)
