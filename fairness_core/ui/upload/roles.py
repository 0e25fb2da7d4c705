"""Asks which column plays which role, how claims join their policies, and which rows to keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from fairness_core.reading.guessing.roles import MOST_COVERAGES, Guess, Pairs
from fairness_core.reading.table import Table
from fairness_core.settings import DateOrder, Roles
from fairness_core.ui import show
from fairness_core.ui.controls import KEEP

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

    def amount(self, label: str, table: Table, guess: str | None, empty: str) -> str | None:
        """A column, or a formula of columns that the user types."""
        chosen = st.session_state.setdefault(self.key(label), guess)
        choices = list(dict.fromkeys(filter(None, [*_names(table), guess, chosen])))
        key = self.key(label)
        return st.selectbox(
            label, choices, None, key=key, placeholder=empty, accept_new_options=True, **KEEP
        )

    def many(
        self, label: str, choices: Sequence[str], guess: str | None = None, empty: str = "None"
    ) -> tuple[str, ...]:
        st.session_state.setdefault(self.key(label), [guess] if guess in choices else [])
        return tuple(st.multiselect(label, choices, key=self.key(label), placeholder=empty, **KEEP))


def _ask_split(form: _Form, holder: Table, guess: Guess, places: Sequence[Any]) -> dict[str, Any]:
    with places[0]:
        empty = "None: no column names the coverage"
        column = form.one("Coverage column", _names(holder), guess.coverage_column, empty)
    if column is None:
        return {}
    with places[1]:
        amount = form.amount("Claim amount", holder, guess.pairs[0][0], "Choose")
    return {"coverage_column": column, "claim_amount": amount}


def _ask_join(form: _Form, table: Table, claims: Table, guess: Guess) -> dict[str, Any]:
    join: dict[str, Any] = {}
    theirs, ours = _names(claims), _names(table)
    left, *places = st.columns(3)
    with left:
        same = "The same name"
        join["claims_id"] = form.many("Policy id in the claims file", theirs, guess.claims_id, same)
    join |= _ask_split(form, claims, guess, places)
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
    form: _Form, table: Table, holder: Table, split_by: str | None, guess: Pairs, count: int
) -> list[tuple[str | None, str | None]]:
    pairs = []
    labels = holder.labels(holder.column(split_by), _MOST_CHOICES) if split_by else []
    for place in range(count):
        guessed = guess[place] if place < len(guess) else (None, None)
        suffix = f" {place + 1}" if count > 1 else ""
        left, right = st.columns(2)
        with left:
            if split_by:
                claim = "+".join(form.many(f"Claims{suffix}", labels, guessed[0], "Choose")) or None
            else:
                claim = form.amount(f"Claims{suffix}", holder, guessed[0], "Choose a column")
        with right:
            empty = "Choose a column" if count > 1 else "None: fit premiums from the claims"
            premium = form.amount(f"Prediction{suffix}", table, guessed[1], empty)
        pairs.append((claim, premium))
    show.note("An amount may also be typed as a sum or a product, such as frequency*severity.")
    return pairs


def _ask_meanings(form: _Form, guess: Guess, *, is_joined: bool) -> dict[str, Any]:
    left, middle, right = st.columns(3)
    claim_is_rate = not is_joined and middle.radio(
        "Each claim is",
        (False, True),
        format_func=lambda rate: "Claims per year" if rate else "An amount for the row",
        key=form.key("claim rate"),
        **KEEP,
    )
    is_rate = left.radio(
        "Each prediction is",
        (False, True),
        index=int(guess.prediction_is_rate),
        format_func=lambda rate: "A rate a year" if rate else "An amount for the row",
        key=form.key("rate"),
        **KEEP,
    )
    blank = (middle if is_joined else right).radio(
        "A blank claim means",
        _BLANK_CLAIMS,
        format_func=_BLANK_CLAIMS.__getitem__,
        key=form.key("blank"),
        **KEEP,
    )
    return {"prediction_is_rate": is_rate, "claim_is_rate": claim_is_rate, "blank_claims": blank}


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
    with middle:
        exposure = form.amount("Exposure", table, guess.exposure, "None: each row counts as 1")
    with right:
        policy = form.many("Policy id", columns, guess.id, "None: rows are independent")
    if claims:
        chosen = _ask_join(form, table, claims, guess)
    else:
        chosen = _ask_split(form, table, guess, st.columns(3))
    # Each way of telling the coverages apart has its own guesses, and keeps its own choices.
    split_by = chosen.get("coverage_column")
    own = _Form(form.key(split_by)) if split_by else form
    guessed = guess.split if split_by == guess.coverage_column else ()
    guessed = (guessed if split_by else guess.pairs)[:MOST_COVERAGES]
    count = left.number_input(
        "Coverages", 1, MOST_COVERAGES, len(guessed) or 1, key=own.key("n"), **KEEP
    )
    pairs = _ask_coverages(own, table, claims or table, split_by, guessed, count)
    chosen |= _ask_meanings(form, guess, is_joined=claims is not None)
    chosen |= {"filter": _ask_filters(form, table), "date_order": date_order}
    if count == 1 and pairs[0][0] is not None and pairs[0][1] is None:
        return Roles((pairs[0][0],), (), exposure, id=policy, **chosen)
    if any(None in pair for pair in pairs):
        return None
    claim, prediction = (tuple(map(str, names)) for names in zip(*pairs, strict=True))
    return Roles(claim, prediction, exposure, id=policy, **chosen)
