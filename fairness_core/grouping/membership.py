"""Who belongs to which protected group: by labels, by probabilities, or by both."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.factor_rows import FactorRows, factor_rows
from fairness_core.grouping.groupings import MISSING, Grouping, by_column, count_levels
from fairness_core.reading.book import Book, Coverage
from fairness_core.settings import MAX_GROUPS

MAX_PROTECTED_GROUPS = 40
JOIN = " & "
_ROUNDING = 0.02  # probabilities published to two places need not add up to exactly 1


@dataclass(frozen=True, eq=False)
class Membership:
    """Group g holds the rows whose code is `cells[g][0]`, each with the weight in column
    `cells[g][1]` of `chances`. A row's weights add up to 1."""

    labels: tuple[str, ...]
    cells: tuple[tuple[int, int], ...]
    codes: np.ndarray
    chances: np.ndarray

    def weights(self, group: int) -> np.ndarray:
        code, column = self.cells[group]
        return (self.codes == code) * self.chances[:, column]

    def matrix(self) -> np.ndarray:
        return np.column_stack([self.weights(group) for group in range(len(self.labels))])


@dataclass(frozen=True, eq=False)
class InferredChances:
    """Probabilities that no column holds. `of` works them out from the rows' values of the SQL in
    `numbers`: a column for each label, and NaN in a row where nothing is known."""

    labels: tuple[str, ...]
    numbers: Mapping[str, str]
    of: Callable[[Mapping[str, np.ndarray]], np.ndarray]


def standalone_index(grouping: Grouping) -> str:
    """A grouping's index as SQL that needs no column named `value`."""
    if grouping.value.startswith("NULL"):
        return f"({grouping.index})"
    return f"list_transform([{grouping.value}], lambda value: {grouping.index})[1]"


def crossed(groupings: Sequence[Grouping]) -> Grouping:
    """Every combination of the groupings' labels. The last varies fastest."""
    index = "0"
    for grouping in groupings:
        index = f"({index} * {len(grouping.labels)} + {standalone_index(grouping)})"
    labels = itertools.product(*(grouping.labels for grouping in groupings))
    return Grouping(index, tuple(JOIN.join(filter(None, parts)) for parts in labels))


def spelled_out(attribute: str, label: str) -> str:
    """A label such as 1 or F means nothing without its column's name."""
    return label if len(label) > 1 and label[0].isalpha() else f"{attribute} = {label}"


def _too_many(names: Sequence[str]) -> InputError:
    return InputError(
        f"{JOIN.join(map(repr, names))} makes too many groups: at most {MAX_PROTECTED_GROUPS} can "
        "be compared. It may be an id; choose fewer attributes, or ones with fewer values."
    )


def by_attributes(book: Book, names: Sequence[str], bands: int, *, alone: bool) -> Grouping:
    """`alone` says that no probabilities will be crossed with these labels."""
    groupings = [by_column(book, name, bands) for name in names]
    if math.prod(len(grouping.labels) for grouping in groupings) > MAX_GROUPS:
        raise _too_many(names)
    if alone and len(names) == 1:
        return groupings[0]
    return crossed(
        [
            Grouping(each.index, tuple(spelled_out(name, x) for x in each.labels), each.value)
            for name, each in zip(names, groupings, strict=True)
        ]
    )


def _unusable_probabilities(book: Book, name: str) -> int:
    column = book.column(name)
    wrong = f"{column.label} IS NOT NULL AND NOT coalesce({column.number} BETWEEN 0 AND 1, false)"
    query = f"SELECT count(*) FROM {book.relation} WHERE {wrong}"
    return book.cached(query, lambda: int(book.database.row(query)[0]))


def looks_like_probability(book: Book, name: str) -> bool:
    levels, numeric = count_levels(book, book.column(name))
    return numeric and levels > 2 and not _unusable_probabilities(book, name)


def _chances(names: Sequence[str], given: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The given columns, then one for everybody else, and one for the rows with a blank."""
    blank = np.isnan(given).any(axis=1)
    given = np.where(blank[:, None], 0.0, given)
    total = given.sum(axis=1)
    if over := int((total > 1 + _ROUNDING + 1e-9).sum()):
        raise InputError(
            f"The probabilities {', '.join(map(repr, names))} add up to more than 1 in {over:,} "
            "rows. Give the probabilities of groups that do not overlap."
        )
    complete = len(names) > 1 and bool((total[~blank] >= 1 - _ROUNDING - 1e-9).all())
    given /= np.where(blank, 1.0, total if complete else np.maximum(total, 1.0))[:, None]
    rest = np.where(blank | complete, 0.0, np.maximum(1 - total, 0.0))
    others = f"not {names[0]}" if len(names) == 1 else "(all others)"
    return [*names, others, MISSING], np.column_stack([given, rest, blank])


def member_rows(
    book: Book,
    coverage: Coverage,
    grouping: Grouping,
    attributes: Sequence[str],
    probabilities: Sequence[str],
    *,
    factors: Sequence[str] = (),
    bands: Grouping | None = None,
    inferred: InferredChances | None = None,
    further: Mapping[str, str] | None = None,
) -> tuple[FactorRows, Membership]:
    """The rows, with the number `premium`, as charged, and any `band` or `further` ones."""
    numbers = {"premium": coverage.charged, "code": standalone_index(grouping)}
    for place, name in enumerate(probabilities):
        if wrong := _unusable_probabilities(book, name):
            raise InputError(
                f"Column {name!r} is not a probability: {wrong:,} of its values are not numbers "
                f"from 0 to 1. Divide percentages by 100, or give labels with {named('attribute')}."
            )
        numbers[f"chance {place}"] = book.column(name).number
    if bands:
        numbers["band"] = standalone_index(bands)
    numbers |= {**(inferred.numbers if inferred else {}), **(further or {})}
    rows = factor_rows(book, coverage, factors, numbers=numbers)
    codes = rows.numbers["code"]
    kinds, chances = [""], np.ones((len(codes), 1))
    if probabilities:
        given = [rows.numbers[f"chance {place}"] for place in range(len(probabilities))]
        kinds, chances = _chances(probabilities, np.column_stack(given))
    elif inferred:
        kinds, chances = _chances(inferred.labels, inferred.of(rows.numbers))
    sizes = np.column_stack([np.bincount(codes, column) for column in chances.T])
    cells = tuple((int(code), int(kind)) for code, kind in np.argwhere(sizes > 0))
    labels = tuple(JOIN.join(filter(None, (grouping.labels[c], kinds[k]))) for c, k in cells)
    names = [*attributes, *probabilities, *["inferred race"] * bool(inferred)]
    if len(labels) > MAX_PROTECTED_GROUPS:
        raise _too_many(names)
    if len(labels) < 2:
        raise InputError(
            f"Every row is in the same group of {JOIN.join(map(repr, names))} ({labels[0]}), so "
            "there is nobody to compare it with. Choose an attribute with at least two values."
        )
    return rows, Membership(labels, cells, codes, chances)
