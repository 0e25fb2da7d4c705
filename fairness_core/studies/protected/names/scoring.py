"""BISG and BIFSG: P(race) is in proportion to P(race | surname) P(first name | race) P(ZIP | race).

Only this module sees a name. What leaves it is numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.membership import InferredChances
from fairness_core.reading.book import Book
from fairness_core.studies.protected.names.census import (
    KEYS,
    POPULATION,
    RACES,
    RaceTable,
    race_table,
)
from fairness_core.studies.protected.options import Clue

_METHODS = {("surname", "zip"): "BISG", ("surname", "first_name", "zip"): "BIFSG"}
CLUE_WORDS: dict[Clue, str] = {"surname": "surname", "first_name": "first name", "zip": "ZIP code"}


@dataclass(frozen=True)
class ClueMatch:
    clue: Clue
    matched: float  # the share of the rows whose value is in the table
    table: str
    sha256: str


@dataclass(frozen=True)
class RaceInference:
    """Shares of the rows. An `unscored` one matched nothing, and is in the group (missing)."""

    method: str
    clues: tuple[ClueMatch, ...]
    fully_matched: float
    unscored: float


def places_in(table: RaceTable, clue: Clue, values: list[str | None]) -> np.ndarray:
    """Each value's row of the table, or -1."""
    known, keys = table.places, KEYS[clue]
    found = (next((known[k] for k in keys(value or "") if k in known), -1) for value in values)
    return np.fromiter(found, np.intp, len(values))


def posterior(tables: Mapping[Clue, RaceTable], places: Mapping[Clue, np.ndarray]) -> np.ndarray:
    """A column for each race; NaN where nothing is known. An unknown clue is passed over, as is
    one that rules out every race that the clues before it allow."""
    known = np.asarray(np.any([each >= 0 for each in places.values()], axis=0))
    prior = tables["zip"].population if "zip" in tables else POPULATION
    chances = np.tile(prior, (len(known), 1))
    for clue in (each for each in ("surname", "zip", "first_name") if each in tables):
        found = tables[clue].values[places[clue]]
        updated = found if clue == "surname" else chances * found
        usable = (places[clue] >= 0) & updated.any(axis=1)
        chances[usable] = updated[usable]
    return np.where(known[:, None], chances / chances.sum(axis=1, keepdims=True), np.nan)


class RaceScorer:
    """A row's value travels as its rank among the column's values, so no array holds a name."""

    def __init__(self, book: Book, columns: Mapping[Clue, str]) -> None:
        self._book, self._columns = book, columns
        self._tables = {clue: race_table(clue) for clue in columns}
        self.key = tuple((c, name, self._tables[c].sha256) for c, name in columns.items())

    def _places_by_rank(self, clue: Clue) -> np.ndarray:
        book, column = self._book, self._book.column(self._columns[clue])

        def compute() -> np.ndarray:
            query = f"SELECT DISTINCT {column.written} FROM {book.relation} ORDER BY 1 NULLS FIRST"
            values = [value for (value,) in book.database.rows(query)]
            return places_in(self._tables[clue], clue, values)

        places = book.cached(("race table places", column, clue, self.key), compute)
        if places.max() < 0:
            raise InputError(
                f"No value of column {column.name!r} is a {CLUE_WORDS[clue]} in the US Census "
                f"tables. Choose another column for {named(clue)}, or leave it out."
            )
        return places

    def _places(self, numbers: Mapping[str, np.ndarray]) -> dict[Clue, np.ndarray]:
        return {clue: self._places_by_rank(clue)[numbers[clue]] for clue in self._columns}

    def chances(self) -> InferredChances:
        ranks: dict[str, str] = {
            clue: f"dense_rank() OVER (ORDER BY {self._book.column(name).written} NULLS FIRST) - 1"
            for clue, name in self._columns.items()
        }
        return InferredChances(
            tuple(RACES), ranks, lambda numbers: posterior(self._tables, self._places(numbers))
        )

    def described(self, numbers: Mapping[str, np.ndarray]) -> RaceInference:
        """`numbers` are the rows' values of the SQL that `chances` asked for."""
        found = {clue: places >= 0 for clue, places in self._places(numbers).items()}
        clues = tuple(
            ClueMatch(clue, float(found[clue].mean()), table.source, table.sha256)
            for clue, table in self._tables.items()
        )
        every = np.array([*found.values()])
        method = _METHODS.get(tuple(self._columns), "Bayes' rule")
        return RaceInference(
            method, clues, float(every.all(axis=0).mean()), float((~every.any(axis=0)).mean())
        )
