"""A Book: the usable rows of a table, with each column in its role."""

import itertools
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, Unpack, cast

from fairness_core.errors import InputError
from fairness_core.reading.checks import DataChecks, Tally
from fairness_core.reading.database import Database, exact_sum
from fairness_core.reading.exclusions import check_numbers, count_exclusions, exclusion_rules
from fairness_core.reading.inputs import InputFile
from fairness_core.reading.options import Names, ReadingKeywords, Roles, names
from fairness_core.reading.sources import Source, open_table
from fairness_core.reading.table import Column, Table

TOTAL = "total"
_CACHED_ROWS = 40_000_000
_CACHED_ITEMS = 200
_relation_numbers = itertools.count()

Value = TypeVar("Value")


@dataclass(frozen=True)
class Coverage:
    """SQL for a row's claims, and for its premium over its own exposure."""

    name: str
    claims: str
    premium: str


def _drop(database: Database, kind: str, relation: str) -> None:
    if database.close.alive:
        database.rows(f"DROP {kind} IF EXISTS {relation}")


class Book:
    """`relation` has the usable rows: the table's own columns, `exposure`, `policy` where there
    is an id, and what the coverages name."""

    def __init__(self, table: Table, roles: Roles) -> None:
        self.table, self.roles, self.database = table, roles, table.database
        self.relation = f"book_{next(_relation_numbers)}"
        self._cache: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
        self._cache_lock = threading.Lock()
        self.coverages = self._coverages()
        numeric = [*roles.claim, *roles.prediction, *names(roles.exposure)]
        self.role_columns = tuple(table.column(name) for name in (*numeric, *roles.id))
        check_numbers(table, roles, numeric)
        rules = exclusion_rules(table, roles)
        self.rows_read = table.rows
        self.rows_excluded = count_exclusions(table, roles, rules)
        self.rows_used = self.rows_read - sum(self.rows_excluded.values())

        query = f"SELECT *, {', '.join(self._role_expressions())} FROM raw"
        if self.rows_excluded:
            query += f" WHERE NOT ({' OR '.join(rules[reason] for reason in self.rows_excluded)})"
        # Text is parsed, and rows are filtered, once rather than in every query.
        typed = all(table.column(name).is_stored_as_number for name in numeric)
        kind = "VIEW" if typed and not self.rows_excluded else "TABLE"
        self.database.rows(f"CREATE {kind} {self.relation} AS {query}")
        weakref.finalize(self, _drop, self.database, kind, self.relation)

    def _coverages(self) -> tuple[Coverage, ...]:
        claims, predictions = self.roles.claim, self.roles.prediction
        if not predictions:
            return (Coverage(claims[0], "claims_0", "0::DOUBLE"),)
        if len(claims) < len(predictions):
            return tuple(Coverage(n, "claims_0", f"premium_{i}") for i, n in enumerate(predictions))
        if len(claims) == 1:
            return (Coverage(claims[0], "claims_0", "premium_0"),)
        if len(set(claims)) < len(claims):
            raise InputError(
                "A claims column is in two coverages, so their total would count it twice. "
                "Review one model at a time, or compare the models with `fairness compare`."
            )
        parts = [
            Coverage(f"{name} (column)" if name == TOTAL else name, f"claims_{i}", f"premium_{i}")
            for i, name in enumerate(claims)
        ]
        total_claims = " + ".join(part.claims for part in parts)
        total_premium = " + ".join(part.premium for part in parts)
        return (*parts, Coverage(TOTAL, f"({total_claims})", f"({total_premium})"))

    def _role_expressions(self) -> list[str]:
        roles, column = self.roles, self.table.column
        exposure = "1::DOUBLE" if roles.exposure is None else column(roles.exposure).number
        expressions = [f"{exposure} AS exposure"]
        for index, name in enumerate(roles.claim):
            claims = column(name).number
            if roles.blank_claims == "zero":
                claims = f"coalesce(nullif({claims}, 'nan'::DOUBLE), 0)"
            expressions.append(f"{claims} AS claims_{index}")
        for index, name in enumerate(roles.prediction):
            scale = f" * {exposure}" if roles.prediction_is_rate else ""
            expressions.append(f"{column(name).number}{scale} AS premium_{index}")
        if roles.id:
            expressions.append(f"[{', '.join(column(n).label for n in roles.id)}] AS policy")
        return expressions

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        return (self.table.file,) if self.table.file else ()

    @cached_property
    def checks(self) -> DataChecks:
        whole = self.coverages[-1]
        totals = (self.total(each) for each in ("exposure", whole.claims, whole.premium))
        return DataChecks(Tally("used", self.rows_used, next(totals), next(totals), next(totals)))

    def column(self, name: str) -> Column:
        return self.table.column(name)

    @property
    def factors(self) -> tuple[Column, ...]:
        """The columns that have no role."""
        return tuple(column for column in self.table.columns if column not in self.role_columns)

    def cached(self, key: Hashable, compute: Callable[[], Value], *, rows: int = 0) -> Value:
        """Remember something derived from this book. `rows` is how many values it holds."""
        with self._cache_lock:
            if key in self._cache:
                self._cache.move_to_end(key)
                return cast(Value, self._cache[key][0])
        value = compute()
        with self._cache_lock:
            self._cache[key] = (value, rows)
            while len(self._cache) > 1 and (
                len(self._cache) > _CACHED_ITEMS
                or sum(held for _, held in self._cache.values()) > max(rows, _CACHED_ROWS)
            ):
                self._cache.popitem(last=False)
        return value

    def bound(self, expression: str) -> float:
        """The largest size of an expression over the book."""
        query = f"SELECT greatest(max({expression}), -min({expression})) FROM {self.relation}"
        return self.cached(query, lambda: float(self.database.row(query)[0] or 0.0))

    def sum_sql(self, expression: str) -> str:
        """SQL for a sum that is the same in any row order."""
        return exact_sum(expression, self.bound(expression))

    def total(self, expression: str) -> float:
        query = f"SELECT {self.sum_sql(expression)} FROM {self.relation}"
        return self.cached(query, lambda: float(self.database.row(query)[0]))


def read_book(
    source: Source, *, claim: Names, prediction: Names, **options: Unpack[ReadingKeywords]
) -> Book:
    roles = Roles(
        names(claim),
        names(prediction),
        exposure=options.get("exposure"),
        prediction_is_rate=bool(options.get("prediction_is_rate")),
        id=names(options.get("id")),
        blank_claims=options.get("blank_claims"),
    )
    return Book(open_table(source), roles)
