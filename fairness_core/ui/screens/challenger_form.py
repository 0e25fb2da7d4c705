"""The choices that set up a fit of challenger models."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fairness_core.models.catalogue import MODELS
from fairness_core.reading.book import Book
from fairness_core.studies.fit.options import AUTO, FitOptions, assigned
from fairness_core.studies.fit.suggestions import suggested_columns
from fairness_core.ui import controls, page

_DEFAULT_MODELS = ("glm", "gam", "gbm")
_VALIDATIONS = {
    "k-fold": "K-fold",
    "holdout": "Train, validate, test",
    "repeated": "Repeated splits",
    "sequential": "Year by year",
}


def kept(book: Book, name: str) -> dict[str, Any]:
    """Keyed on the original book, so that a choice outlives the review of a challenger."""
    return {"key": f"challengers {name} {book.relation}", **controls.KEEP}


def _ask(book: Book, name: str, **more: Any) -> Any:
    return controls.control(FitOptions, name, kept(book, name)["key"], **more)


def ask_coverage(book: Book) -> str | None:
    if len(book.coverages) == 1:
        return None
    names = [coverage.name for coverage in book.coverages]
    costliest = max(book.coverages[:-1], key=lambda coverage: book.total(coverage.claims))
    first = names.index(costliest.name)
    return st.selectbox("Coverage", names, first, width=260, **kept(book, "coverage"))


def _numeric_names(book: Book) -> list[str]:
    return [column.name for column in book.factors if column in book.table.numeric_columns]


def ask_count(book: Book) -> Any:
    with page.working():
        names = _numeric_names(book)
        guesses = [name for name in suggested_columns(book)[1] if name in names]
    guess = guesses[0] if guesses and len(book.coverages) == 1 else None
    return _ask(book, "count", among=names, default=guess, placeholder="No such column", width=260)


def _ask_validation(book: Book) -> dict[str, Any]:
    how = controls.choice("Validation", _VALIDATIONS, kept(book, "validation")["key"])
    chosen: dict[str, Any] = {"validation": how}
    if how == "sequential":
        names = _numeric_names(book)
        guess = next((name for name in names if name.lower() == "year"), None)
        chosen["year"] = _ask(book, "year", among=names, default=guess, width=200)
        chosen["gap_years"] = _ask(book, "gap_years", width=140)
    elif how == "k-fold":
        chosen["folds"] = _ask(book, "folds", width=140)
    else:
        chosen["test_share"] = _ask(book, "test_share", percent=(5, 45), width=140)
    if how == "repeated":
        chosen["repeats"] = _ask(book, "repeats", width=140)
    return chosen


def _parts(line: str) -> tuple[str, ...]:
    pairs = (part.rpartition("=") for part in line.split(";") if part.strip())
    return assigned(f"{name.strip()}{sign}{value.strip()}" for name, sign, value in pairs)


def _ask_more(book: Book, factors: Sequence[str], models: Sequence[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    numeric = _numeric_names(book)
    with st.container(horizontal=True):
        chosen["count"] = ask_count(book)
        chosen["component"] = _ask(book, "component", among=numeric, placeholder="None")
        codes = [name for name in factors if name in numeric]
        chosen["categorical"] = _ask(
            book, "categorical", among=codes, placeholder="Such as a region's"
        )
    with st.container(horizontal=True):
        for name in ("power", "depth", "rank"):
            chosen[name] = _ask(book, name, placeholder="Automatic", width=164)
        chosen["gate"] = _ask(book, "gate", format_func=str.capitalize, width=164)
        decay = _ask(
            book,
            "weight_decay",
            among=(AUTO, 0.001, 0.01, 0.1, 1.0),
            format_func=lambda each: "Automatic" if each == AUTO else f"{each:g}",
            placeholder="None",
            disabled="glm" not in models,
            width=164,
        )
        chosen["weight_decay"] = decay if "glm" in models else None
    example = "Such as: area = Urban; age = 25"
    left, right = st.columns(2)
    profiles = left.text_area(
        "Tariff profiles, one a line", placeholder=example, **kept(book, "rows")
    )
    bases = right.text_area(
        "Base levels", placeholder="Such as: area = Rural", **kept(book, "base")
    )
    chosen["profile"] = tuple(filter(None, map(_parts, (profiles or "").splitlines())))
    return chosen | {"base": _parts((bases or "").replace("\n", ";"))}


def ask(book: Book) -> FitOptions | None:
    """The options, when the user has just asked for a fit."""
    with page.working():
        suggested = suggested_columns(book)[0]
    hint = "Only what is known when a policy is priced. Sex and gender start unselected."
    factors = _ask(book, "factor", among=controls.factor_names(book), default=suggested, help=hint)
    hint = "\n".join(f"- **{name}**: {entry.description}" for name, entry in MODELS.items())
    models = _ask(book, "model", among=MODELS, default=_DEFAULT_MODELS, help=hint)
    with st.container(horizontal=True, gap="medium"):
        chosen: dict[str, Any] = {"coverage": ask_coverage(book)} | _ask_validation(book)
    with st.expander("More options"):
        chosen |= _ask_more(book, factors, models)
    ready = factors and models and chosen.get("year", "") is not None
    if not st.button(
        "Fit the models", type="primary", icon=":material/play_arrow:", disabled=not ready
    ):
        return None
    with page.working():
        return FitOptions(factors, models, **chosen)
