"""What the data suggests about the basis. Each check says what to state, and changes nothing,
but for `looks_charged`."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.errors import named
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import number, text
from fairness_core.reading.events import claim_dates, piled_days
from fairness_core.reading.table import Column

_PERIOD_NAME = re.compile(
    r"((policy|accident|underwriting|uw|calendar|cover)[\W_]?)?(year|yr|period|quarter)",
    re.IGNORECASE,
)
_MOST_LEVELS, _MOST_FACTORS = 100, 12


class _Part(NamedTuple):
    claims: float
    premium: float
    exposure: float
    squares: float  # of the claims

    @property
    def ratio(self) -> float:
        return self.claims / self.premium if self.premium > 0 else math.nan

    def is_below(self, other: "_Part", z: float) -> bool:
        """Whether its A/E is the lower beyond chance, with the spread of both parts together."""
        spread = (self.squares + other.squares) / (self.premium + other.premium)
        return other.ratio - self.ratio > z * math.sqrt(
            spread * (1 / self.premium + 1 / other.premium)
        )


def _halves(book: Book, claims: str, is_second: str) -> tuple[_Part, _Part] | None:
    amounts = (claims, _reviewed(book).unbalanced, "exposure", f"({claims}) * ({claims})")
    found = book.database.rows(
        f"SELECT {', '.join(map(book.sum_sql, amounts))} FROM {book.relation} "
        f"GROUP BY coalesce({is_second}, false) ORDER BY coalesce({is_second}, false)"
    )
    parts = [_Part(*each) for each in found]
    return (parts[0], parts[1]) if len(parts) == 2 and all(p.ratio > 0 for p in parts) else None


def _reviewed(book: Book) -> Coverage:
    return book.coverages[-1 if len(book.roles.claim) > 1 else 0]


def _without_the_largest(book: Book) -> str:
    """Claims capped at their 95th percentile, so that no one of them hides a pattern."""
    claims = _reviewed(book).claims
    query = f"SELECT quantile_disc({claims}, 0.95) FROM {book.relation} WHERE {claims} > 0"
    (cap,) = book.cached(query, lambda: book.database.row(query))
    return claims if cap is None else f"least({claims}, {number(cap)})"


def loss_ratio(book: Book) -> float:
    """Claims over what the stated basis expects."""
    whole = _reviewed(book)
    premium = book.total(whole.unbalanced)
    return book.total(whole.claims) / premium if premium > 0 else math.nan


def looks_charged(book: Book) -> bool:
    """Whether no loss ratio was stated, and claims are clearly under half of the premium."""
    book = book.whole
    if book.roles.expected_loss_ratio is not None or not Change.LOSS_RATIO.applies:
        return False
    if not (book.roles.prediction and 0 < (ratio := loss_ratio(book)) < 0.5):
        return False
    claims = _reviewed(book).claims
    error = math.sqrt(book.total(f"{claims} * {claims}")) / book.total(claims)
    return error < 0.2 and ratio * (1 + 2 * error) < 0.5


def period_column(book: Book) -> Column | None:
    roles = book.roles
    if stated := roles.rebalance_by or ((roles.reported_share or roles.trend) and roles.reported):
        return book.column(stated)
    return next((each for each in book.factors if _PERIOD_NAME.fullmatch(each.name)), None)


def immature_period(book: Book) -> tuple[str, str, float] | None:
    """The column, its last period, and that period's claims against the earlier ones' level."""

    def compute() -> tuple[str, str, float] | None:
        if (column := period_column(book)) is None or not book.roles.prediction:
            return None
        (last,) = book.database.row(
            f"SELECT arg_max(label, (coalesce(TRY_CAST(label AS DOUBLE), 0), label)) FROM "
            f"(SELECT DISTINCT {column.label} AS label FROM {book.relation})"
        )
        is_last = f"{column.label} = {text(last or '')}"
        parts = _halves(book, _without_the_largest(book), is_last)
        if not parts or not (
            parts[1].is_below(parts[0], 2.5) and parts[1].ratio < 0.9 * parts[0].ratio
        ):
            return None
        return column.name, last, parts[1].ratio / parts[0].ratio

    return book.cached("immature period", compute)


def likely_fee(book: Book) -> float | None:
    """The flat fee that would give the cheaper and the dearer half one loss ratio."""

    def compute() -> float | None:
        whole = _reviewed(book)
        if (
            not book.roles.prediction
            or book.roles.fixed_expense is not None
            or not loss_ratio(book) < 0.9
        ):
            return None
        mean = book.total(whole.unbalanced) / book.total("exposure")
        if not (
            parts := _halves(book, whole.claims, f"{whole.unbalanced} > {number(mean)} * exposure")
        ):
            return None
        cheap, dear = parts
        if not cheap.is_below(dear, 2.5):
            return None
        fee = (dear.claims * cheap.premium - cheap.claims * dear.premium) / (
            dear.claims * cheap.exposure - cheap.claims * dear.exposure
        )
        # The same fee, as it stands in the price.
        fee *= book.total(whole.charged) / book.total(whole.unbalanced)
        return fee if 0 < fee < book.total(whole.charged) / book.total("exposure") else None

    return book.cached("likely fee", compute)


def piled_dates(book: Book) -> tuple[str, str, int, float] | None:
    """The column of claim dates, where they pile up, on how many days, and what share does."""

    def compute() -> tuple[str, str, int, float] | None:
        holder = book.claims_table or book.table
        if (
            dated := claim_dates(holder, book.roles, is_claims_file=bool(book.claims_table))
        ) is None:
            return None
        day = "joined_day" if book.claims_table else dated[1]
        texts = [c for c in book.factors if c.is_text and c.name != dated[0]][:_MOST_FACTORS]
        for column in (None, *texts):
            found = pd.DataFrame(
                book.database.rows(
                    f"SELECT {column.label if column else 0}, {day} - DATE '2000-01-01', count(*) "
                    f"FROM {book.relation} WHERE {day} IS NOT NULL AND {_reviewed(book).claims} > "
                    "0 GROUP BY ALL"
                ),
                columns=["level", "day", "claims"],
            )
            # Dates that only say the month, or the year, pile up by construction.
            if (
                found["day"].nunique()
                <= (span := int(np.ptp(found["day"])) + 1 if len(found) else 1) / 25 + 2
            ):
                return None
            if (levels := found["level"].nunique()) > _MOST_LEVELS:
                continue
            for counts in (each.to_numpy() for _, each in found.groupby("level")["claims"]):
                if (piled := piled_days(counts, span, levels * (1 + len(texts)))).any():
                    where = f"one level of {column.name!r}" if column else "the book"
                    return dated[0], where, int(piled.sum()), counts[piled].sum() / counts.sum()
        return None

    return book.cached("piled dates", compute)


def _uncovered(book: Book) -> Iterator[Caution]:
    if (
        book.roles.coverage_column
        and book.table.find(book.roles.coverage_column) in book.role_columns
    ):
        return  # each row says which cover it is
    for each in book.coverages[: len(book.roles.prediction)]:
        if (part := book.for_coverage(each)) is book:
            continue
        rest = book.where(f"NOT ({each.covered})")
        message = (
            f"A premium of 0 for {each.name!r} is taken as no such cover: "
            f"{wording.counted(book.rows_used - part.rows_used, 'row')} are set aside for it."
        )
        if claims := round(rest.total(f"({each.claims} <> 0)::DOUBLE")):
            # The amount of a few claims would give them away.
            amount = f", of {wording.money(rest.total(each.claims))} in all" * (claims >= 10)
            message += f" Yet {claims:,} of them have such a claim{amount}. Check their cover, or "
            message += f"use {named('zero_premium', 'price')}."
        yield Caution("claims_without_cover" if claims else "no_cover", message)


def _under_the_fee(book: Book) -> Iterator[Caution]:
    if not (book.roles.fixed_expense and book.roles.prediction):
        return
    whole = _reviewed(book)
    if rows := round(book.total(f"({whole.unbalanced} <= 0 AND {whole.charged} > 0)::DOUBLE")):
        yield Caution(
            "priced_under_the_fee",
            f"In {wording.counted(rows, 'row')}, the fee is the whole premium or more, so no "
            "claims are "
            f"expected there. Check that {named('fixed_expense')} is for a policy-year, and the "
            "exposure in years.",
        )


def _one_event(book: Book) -> Iterator[Caution]:
    if book.roles.event is None:
        return
    most, claimed = book.database.row(
        f"SELECT max(n), sum(n) FROM (SELECT count(*) AS n FROM {book.relation} WHERE "
        f"{_reviewed(book).claims} <> 0 GROUP BY policy)"
    )
    if claimed and claimed >= 10 and 2 * most > claimed:
        yield Caution(
            "one_event_holds_most_claims",
            f"One value of {book.roles.event!r} holds {most / claimed:.0%} of the claims. They "
            "count as one "
            "event, so almost nothing can be found. If that value means no event, leave it blank.",
        )


def basis_warnings(book: Book) -> Iterator[Caution]:
    roles = book.roles
    yield from _uncovered(book)
    yield from _under_the_fee(book)
    yield from _one_event(book)
    if not (roles.reported or roles.rebalance_by) and (young := immature_period(book)):
        yield Caution(
            "last_period_immature",
            f"In the last period of {young[0]!r}, {young[1]}, claims are {young[2]:.0%} of the "
            "earlier "
            "periods' level. If they are still coming in, groups that have grown will seem to "
            f"overpay. State {named('reported')}, or use {named('rebalance_by', young[0])}.",
        )
    if fee := likely_fee(book):
        yield Caution(
            "flat_fee",
            "Cheap policies get less back in claims than dear ones, as they would with a flat fee "
            f"of about {wording.money(float(f'{fee:.2g}'))} a policy-year. If the price has one, "
            "state its true "
            f"amount as {named('fixed_expense')}. If not, the gap is real.",
        )
    if roles.event is None and (piled := piled_dates(book)):
        yield Caution(
            "claim_dates_pile_up",
            f"In {piled[1]}, {piled[3]:.0%} of the claims fall on "
            f"{wording.counted(piled[2], 'day')}. "
            "Claims from one storm are one piece of luck, and counting them apart gives false "
            "findings. Name the events, or take the date as the event: "
            f"{named('event', piled[0])}.",
        )
