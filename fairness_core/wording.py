"""How numbers and verdicts are written, on every screen and in every document."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

UNKNOWN = "–"
_currency: ContextVar[str] = ContextVar("currency", default="")

VERDICT_WORDS = {
    "overpays": "Overpays",
    "underpays": "Underpays",
    "unconfirmed": "Unconfirmed",
    "no_evidence": "No evidence",
    "too_few_claims": "Too few claims",
}
REASON_WORDS = {
    "interval_above_zero": "Claims exceed the premium by more than chance allows",
    "one_more_large_claim": "Holds even after more of the largest claim",
    "reallocation": "Too low for a fair share of the book's claims",
    "large_claim_luck": "May only have been spared a large claim",
    "rest_luck": "The rest may only have been spared a large claim",
    "claim_count": "Unusual number of claims for its premium",
    "interval_spans_zero": "The gap is within chance",
    "loss_ratio": "The level is a loss ratio, and is not judged",
    "pooled": "Its finding does not show once small groups are pooled with it",
    "lone_group": "A single rebalanced group balances by construction",
    "too_few_claims": "Under 10 claims, seen and expected",
}
METHOD_WORDS = {
    "normal": "Normal",
    "percentile": "Percentile",
    "bootstrap_t": "Bootstrap-t",
    "bca": "BCa",
}
CORRECTION_WORDS = {
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "bh": "Benjamini-Hochberg",
    "none": "None",
}


@contextmanager
def in_currency(sign: str | None) -> Iterator[None]:
    """`money` carries this sign meanwhile."""
    token = _currency.set(sign or "")
    try:
        yield
    finally:
        _currency.reset(token)


def change_currency(sign: str | None) -> None:
    """Until the enclosing `in_currency` ends."""
    _currency.set(sign or "")


def currency_prefix() -> str:
    """A sign touches its amount, as in €5, and a word does not, as in CHF 5."""
    sign = _currency.get()
    return sign + "\u00a0" * sign[-1:].isalpha()


def _finite(write: Callable[[float], str]) -> Callable[[float], str]:
    def guarded(value: float) -> str:
        if math.isfinite(value):
            return write(value)
        return UNKNOWN if math.isnan(value) else "∞" if value > 0 else "-∞"

    return guarded


@_finite
def amount(value: float) -> str:
    """At least three significant digits, and whole units from 100 up."""
    if value == 0 or abs(value) >= 99.95:
        return f"{value:z,.0f}"
    return (
        f"{value:.{2 - math.floor(math.log10(abs(value)))}f}"
        if abs(value) >= 1e-6
        else f"{value:.2e}"
    )


@_finite
def money(value: float) -> str:
    """An amount for a sentence, rounded to three significant digits."""
    rounded = float(f"{value:.3g}")
    signs = "-" * (rounded < 0) + currency_prefix()
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{signs}{abs(rounded) / size:,g} {word}"
    return f"{signs}{abs(rounded):,g}"


@_finite
def count(value: float) -> str:
    return f"{value:z,.0f}"


@_finite
def total(value: float) -> str:
    """To the cent, for reconciling."""
    return f"{value:z,.2f}"


@_finite
def ratio(value: float) -> str:
    return f"{value:z,.3f}"


@_finite
def statistic(value: float) -> str:
    return f"{value:z,.2f}"


@_finite
def percent(value: float) -> str:
    digits = 2 if 0 < abs(value) < 0.001 else 1 if 0 < abs(value) < 0.1 else 0
    return f"{value:z,.{digits}%}"


@_finite
def p_value(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"


def level(confidence: float) -> str:
    return f"{100 * confidence:.10g}%"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


# The kinds of column that a table may declare.
FORMATS: dict[str, Callable[[float], str]] = {
    "amount": amount,
    "count": count,
    "total": total,
    "ratio": ratio,
    "statistic": statistic,
    "percent": percent,
    "p": p_value,
}
