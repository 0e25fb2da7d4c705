"""The likeliest roles, for a wide file, one with a row for each coverage, or a claims file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fairness_core.reading.guessing import vocabulary as says
from fairness_core.reading.guessing.first_numbers import FirstNumbers
from fairness_core.reading.guessing.vocabulary import has, premiums_by_cover, subject, words_of
from fairness_core.reading.table import Column, Table

MOST_COVERAGES = 20
_MOST_TRIED = 30  # columns, as the one that names the coverage

Pairs = tuple[tuple[str | None, str | None], ...]  # claims and prediction of each coverage


@dataclass(frozen=True)
class Guess:
    """With a `coverage_column`, `pairs` are the whole book's and `split` has its values'."""

    pairs: Pairs
    exposure: str | None
    id: str | None
    prediction_is_rate: bool
    claims_id: str | None = None
    claim_date: str | None = None
    period: str | None = None
    coverage_column: str | None = None
    split: Pairs = ()
    premium_parts: tuple[str, ...] = ()  # the columns that add up to the whole premium


def _first(table: Table, pattern: str) -> str | None:
    return next((column.name for column in table.columns if has(column.name, pattern)), None)


def _product(names: list[str], count: str) -> str | None:
    """A frequency or count, times a severity, where no column holds the amount itself."""
    counts = [name for name in names if has(name, count)]
    sizes = [name for name in names if has(name, says.AVERAGE) and name not in counts]
    if not counts or not sizes or any(name not in counts + sizes for name in names):
        return None
    return f"{counts[0]}*{sizes[0]}"


class _Columns:
    """One table's columns of numbers, by the role that each seems to have."""

    def __init__(self, table: Table) -> None:
        self.table, self.first = table, FirstNumbers(table)
        numeric = [column.name for column in table.numeric_columns]
        self.predictions = [name for name in numeric if has(name, says.PREDICTION)]
        if not self.predictions:
            self.predictions = [name for name in numeric if has(name, "freq(uency)?|sev(erity)?")]
        others = [name for name in numeric if name not in self.predictions]
        self.claims = [name for name in others if has(name, says.CLAIM)]
        self.claims.sort(key=lambda name: has(name, says.COUNT))
        exposures = [name for name in others if has(name, says.EXPOSURE)]
        exposures.sort(key=lambda name: not has(name, "expo.*"))
        self.unnamed = [name for name in others if name not in self.claims + exposures]
        self.exposure = next(iter(exposures), None)
        ids = (
            name
            for name in (column.name for column in table.columns)
            if has(name, says.ID) and name not in (*self.predictions, *self.claims, *exposures)
            if has(name, "id|idpol|policyno|no|number|key") or len(words_of(name)) == 1
        )
        self.id = next(ids, None)
        self.summed = self.first.total_among(self.predictions)

    def priced(self, covers: list[str]) -> Pairs:
        """Columns are added only where a total shows them to be parts, and not rival models."""
        found = premiums_by_cover(covers, [n for n in self.predictions if n != self.summed])
        most = None if self.summed else 1
        return tuple((cover, "+".join(names[:most])) for cover, names in found.items())

    def whole_premium(self) -> str | None:
        named = (name for name in self.predictions if has(name, says.TOTAL))
        found = self.summed or _product(self.predictions, "freq(uency)?") or next(named, None)
        return found or next(iter(self.predictions), None)

    def whole_claims(self) -> str | None:
        averages = [n for n in self.unnamed if has(n, f"{says.COUNT}|{says.AVERAGE}|nclaims")]
        product = _product(self.claims, says.COUNT)
        if all(has(name, says.COUNT) for name in self.claims):
            product = _product(self.claims + averages, f"{says.COUNT}|nclaims")
        by_values = filter(self.first.is_like_claims, self.unnamed)
        return product or next(iter(self.claims), None) or next(by_values, None)

    def pairs(self) -> Pairs:
        subjects = [set(subject(name)) for name in self.predictions]
        covers = self.claims + [
            name
            for name in self.unnamed
            if set(subject(name)) in subjects or self.first.is_like_claims(name)
        ]
        found = dict(self.priced([n for n in covers if not has(n, f"{says.COUNT}|{says.TOTAL}")]))
        found.pop(self.first.total_among([*map(str, found)]), None)
        if found and not _product(self.predictions, "freq(uency)?"):
            return tuple(found.items())
        claims, premium = self.whole_claims(), self.whole_premium()
        if claims and not premium and claims not in self.claims:
            premium = self.first.likeliest_premium(claims, self.unnamed)
        return ((claims, premium),)


def _with_few_labels(table: Table) -> Iterator[tuple[Column, list[str]]]:
    texts = [each for each in table.columns if each.is_text and each not in table.numeric_columns]
    texts.sort(key=lambda column: not has(column.name, says.COVERAGE))
    for column in texts[:_MOST_TRIED]:
        if 1 < len(labels := table.labels(column, MOST_COVERAGES + 1)) <= MOST_COVERAGES:
            yield column, labels


def _row_for_each_coverage(table: Table, guess: Guess) -> Guess:
    """A policy then has several of the column's values. A level of cover has one a policy."""
    if len(guess.pairs) > 1 or not guess.id or not guess.pairs[0][1]:
        return guess
    policy = table.column(guess.id).sql
    if table.database.row(f"SELECT count(*) < 1.2 * count(DISTINCT {policy}) FROM raw")[0]:
        return guess
    for column, labels in _with_few_labels(table):
        if not has(column.name, says.COVERAGE) and sum(has(x, says.PERIL) for x in labels) < 2:
            continue
        counts = f"count(DISTINCT ({policy}, {column.sql})) > 1.2 * count(DISTINCT {policy})"
        if table.database.row(f"SELECT {counts} FROM raw")[0]:
            split = tuple((label, guess.pairs[0][1]) for label in labels)
            return replace(guess, coverage_column=column.name, split=split)
    return guess


def _with_claims(ours: _Columns, claims: Table, guess: Guess) -> Guess:
    table, theirs = ours.table, _Columns(claims)
    names = {column.name.casefold() for column in claims.columns}
    shared = [c.name for c in table.columns if c.name.casefold() in names and has(c.name, says.ID)]
    periods = (c for c in table.columns if re.fullmatch(says.PERIOD, " ".join(words_of(c.name))))
    period = next((column.name for column in periods), None)
    day = _first(claims, "occur(red|rence)?|accident") or _first(claims, "date|year")
    amounts = [name for name in theirs.claims if not has(name, f"{says.ID}|idclaim|no|date")]
    wide = ours.priced([name for name in amounts + theirs.unnamed if subject(name)])
    whole = (next(iter(amounts), None), ours.whole_premium())
    guess = replace(
        guess,
        pairs=wide if len(wide) > 1 else (whole,),
        id=next(iter(shared), guess.id),
        claims_id=None if shared else theirs.id,
        claim_date=day if period and day else None,
        period=period,
    )
    for column, labels in _with_few_labels(claims):
        split = ours.priced([label for label in labels if subject(label)])
        if len(split) > max(1, len(guess.split)):
            guess = replace(guess, coverage_column=column.name, split=split)
    long = guess if guess.split else _row_for_each_coverage(table, guess)
    return long if claims.find(long.coverage_column or "") else guess


def guess_roles(table: Table, claims: Table | None = None) -> Guess:
    ours = _Columns(table)
    by_values = filter(ours.first.is_like_exposure, ours.unnamed)
    guess = Guess(ours.pairs(), ours.exposure or next(by_values, None), ours.id, False)
    guess = _with_claims(ours, claims, guess) if claims else _row_for_each_coverage(table, guess)
    is_rate = guess.exposure is not None and has(guess.pairs[0][1] or "", "rate|annual")
    parts = tuple(name for name in ours.predictions if ours.summed not in (None, name))
    return replace(guess, prediction_is_rate=is_rate, premium_parts=parts)
