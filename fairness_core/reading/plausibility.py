"""Warnings about likely mistakes. They quote totals and column names, never a row."""

import math
from collections import defaultdict
from collections.abc import Iterator

from fairness_core import wording
from fairness_core.errors import named
from fairness_core.options import names
from fairness_core.reading.basis_checks import basis_warnings, looks_charged
from fairness_core.reading.book import Book
from fairness_core.reading.checks import Caution, DataChecks, RowTotals
from fairness_core.reading.claim_rows import key_columns
from fairness_core.reading.database import number
from fairness_core.reading.ids import rounded_ids
from fairness_core.reading.signs_and_scales import claims_per_year, logarithm_hint, unnetted_refunds

_FAR = 2.0
_ENOUGH_ROWS = 30
_MOST_COUNT = 50


def _roles_shared(book: Book) -> Iterator[Caution]:
    roles = book.roles
    given = {
        "the claims": () if book.claims_table or roles.coverage_column else roles.claim,
        "a prediction": tuple(dict.fromkeys(roles.prediction))
        if roles.coverage_column
        else roles.prediction,
        "the exposure": names(roles.exposure),
        "the policy id": roles.id,
    }
    held = defaultdict(list)
    for role, columns in given.items():
        for name in columns:
            held[book.column(name).name].append(role)
    for name, found in held.items():
        if len(found) > 1:
            message = f"Column {name!r} is used as {wording.listed(found)}. Check each role."
            yield Caution("column_in_two_roles", message)


def _exposure_unit(book: Book) -> Iterator[Caution]:
    longest, mean = book.bound("exposure"), book.total("exposure") / book.rows_used
    is_months = 11.5 <= longest <= 12.5 and mean > 4
    if is_months or (180 <= longest <= 1100 and mean > 60):
        unit, size = ("months", 12) if is_months else ("days", 365)
        effect = (
            f"yearly rates give premiums {size} times too high"
            if book.roles.prediction_is_rate
            else "figures per policy-year are per " + unit[:-1]
        )
        yield Caution(
            f"exposure_in_{unit}",
            f"The exposure averages {wording.amount(mean)}, so it may be in {unit}. If so, "
            f"{effect}: divide it by {size}.",
        )


def _rate_or_amount(book: Book) -> Iterator[Caution]:
    """An amount shrinks with the row's exposure. A rate does not."""
    short = f"exposure < {number(0.6 * book.total('exposure') / book.rows_used)}"
    predictions = [f"prediction_{index}" for index in range(len(book.roles.prediction))]
    sums = ", ".join(f"sum({each})" for each in ("exposure", *predictions))
    rows, *parts = book.database.row(f"SELECT count(*), {sums} FROM {book.relation} WHERE {short}")
    others = book.rows_used - rows
    if min(rows, others) < _ENOUGH_ROWS:
        return
    if not book.claims_table:
        yield from claims_per_year(book.database, book.relation, book.roles, short)
    if book.roles.coverage_column and len(set(book.roles.prediction)) < len(predictions):
        return  # each coverage's rows have lengths of their own
    wholes = book.database.row(f"SELECT {sums} FROM {book.relation}")
    shrinkage = [
        math.log(part / rows * others / (whole - part)) if 0 < part < whole else math.nan
        for part, whole in zip(parts, wholes, strict=True)
    ]
    slopes = dict(
        zip(book.roles.prediction, (s / shrinkage[0] for s in shrinkage[1:]), strict=True)
    )
    is_rate = book.roles.prediction_is_rate
    odd = [repr(name) for name, s in slopes.items() if (s > 0.75 if is_rate else s < 0.25)]
    if odd and is_rate:
        yield Caution(
            "predictions_look_like_amounts",
            f"Predictions in {wording.listed(odd)} shrink with the exposure, as amounts do, but "
            f"were given as rates. If they are amounts, drop {named('prediction_is_rate')}.",
        )
    elif odd:
        yield Caution(
            "predictions_look_like_rates",
            f"Predictions in {wording.listed(odd)} do not shrink with the exposure, so they look "
            "like yearly rates, but were given as amounts. If they are rates, add "
            f"{named('prediction_is_rate')}.",
        )


def _balance(book: Book) -> Iterator[Caution]:
    for coverage in book.coverages[: len(book.roles.prediction)]:
        claims, premium = book.total(coverage.claims), book.total(coverage.unbalanced)
        if looks_charged(book) and claims * _FAR**3 > premium > claims:
            continue  # the basis says so
        if claims > 0 and not premium / _FAR <= claims <= premium * _FAR:
            cure = (
                "If the claims are counts, choose the amounts instead, or add a claims file."
                if book.bound(coverage.claims) <= _MOST_COUNT and premium > _MOST_COUNT * claims
                else "Check that both have the same unit and period. If premiums carry loadings, "
                f"use {named('rebalance')}."
            )
            if premium < claims:
                cure = (
                    logarithm_hint(book.database, book.relation, coverage.charged, claims) or cure
                )
            yield Caution(
                "premium_far_from_claims",
                f"For {coverage.name!r}, premium totals {wording.money(premium)} and claims "
                f"{wording.money(claims)}. {cure}",
            )


def _merged_labels(book: Book) -> Iterator[Caution]:
    for name, merged in book.merged_labels.items():
        yield Caution(
            "labels_merged",
            f"In column {name!r}, spellings that differ only in case or spacing were merged, for "
            f"{wording.counted(len(merged), 'label')}.",
        )


def _outline_labels(book: Book) -> Iterator[Caution]:
    """A pivot table or merged cells, saved as text, name each group on its first row alone."""
    for column in (each for each in book.factors[:3] if each.is_text):
        if 1 < column.formats.labels(column.sql).once_each <= book.table.rows / 2:
            (first,) = book.database.row(f"SELECT {column.label} FROM raw LIMIT 1")
            if first is not None:
                yield Caution(
                    "labels_not_repeated",
                    f"Column {column.name!r} names each label once and is otherwise blank. If a "
                    "label also stands for the rows below it, fill it down: they now count as "
                    "missing.",
                )


def _ids(book: Book) -> Iterator[Caution]:
    yield from rounded_ids(book.table, book.roles.id)
    if claims := book.claims_table:
        keys = [column.name for column in key_columns(claims, book.roles)]
        yield from rounded_ids(claims, keys, " of the claims file")


def likely_mistakes(book: Book) -> Iterator[Caution]:
    yield from _roles_shared(book)
    yield from _ids(book)
    yield from unnetted_refunds(book.database, book.every_row, book.roles)
    if book.roles.exposure is not None:
        yield from _exposure_unit(book)
        yield from _rate_or_amount(book)
    yield from _balance(book)
    yield from basis_warnings(book)
    yield from _merged_labels(book)
    yield from _outline_labels(book)


@wording.in_currency(None)  # the warnings are filed, and must not depend on who asks first
def data_checks_of(book: Book) -> DataChecks:
    """Money is that of all coverages together, or of the first of several rival models."""

    def compute() -> DataChecks:
        whole = book.coverages[-1 if len(book.roles.claim) > 1 else 0]
        exposure, claims, premium = map(book.total, (book.exposure, whole.claims, whole.charged))
        return DataChecks(
            RowTotals("used", book.rows_used, exposure, claims, premium),
            book.excluded,
            book.join.outcomes if book.join else (),
            (*(book.join.warnings if book.join else ()), *likely_mistakes(book)),
        )

    return book.cached("data checks", compute)
