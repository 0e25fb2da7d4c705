"""A Book: the usable rows of a table, with each column in its role."""

import copy
import itertools
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar, cast

from fairness_core.earlier.versions import Change
from fairness_core.options import names
from fairness_core.reading import exclusions
from fairness_core.reading.basis import (
    balanced_by_period,
    check_names,
    expected_sql,
    period_sql,
    reported_sql,
)
from fairness_core.reading.claim_rows import require_whole_join
from fairness_core.reading.coverage_sql import TOTAL as TOTAL
from fairness_core.reading.coverage_sql import Coverage as Coverage
from fairness_core.reading.coverage_sql import coverages_in
from fairness_core.reading.database import Database, exact_sum
from fairness_core.reading.events import with_claim_marks
from fairness_core.reading.filters import filter_sql
from fairness_core.reading.fingerprints import CLAIMS_FILE, InputFile
from fairness_core.reading.ids import policy_ids
from fairness_core.reading.joining import join_claims
from fairness_core.reading.ledgers import netted
from fairness_core.reading.number_arrays import ONE, Columns, Held, exact_total, largest_size
from fairness_core.reading.personal import is_headed_as_names
from fairness_core.reading.row_amounts import RowAmounts, amount_columns
from fairness_core.reading.row_totals import non_data_totals, totals_by_reason
from fairness_core.reading.signs_and_scales import refuse_wrong_signs
from fairness_core.reading.table import Column, Table
from fairness_core.settings import Roles

_CACHED_ROWS = 40_000_000
_CACHED_ITEMS = 200
_relation_numbers = itertools.count()

Value = TypeVar("Value")


def _drop(database: Database, prefix: str) -> None:
    """The garbage collector calls this, so it must start no thread and report no progress."""
    if not database.close.alive:
        return
    with database.cursor() as cursor:
        made = cursor.execute(
            "SELECT table_name, table_type = 'VIEW' FROM information_schema.tables "
            f"WHERE starts_with(table_name || '_', '{prefix}_')"
        ).fetchall()
        for name, is_view in made:
            cursor.execute(f"DROP {'VIEW' if is_view else 'TABLE'} IF EXISTS {name}")


class Book:
    """`relation` has the usable rows: the table's own columns, `source_row`, `exposure`, `policy`
    where it `has_units`, and what the coverages name. `left_out` has the others, each with its
    `reason` as a place in `reasons`."""

    def __init__(self, table: Table, roles: Roles, claims_table: Table | None = None) -> None:
        require_whole_join(roles, has_claims_file=claims_table is not None)
        self.table, self.roles, self.database = table, roles, table.database
        self.claims_table = claims_table
        self._whole: Book | None = None  # of a part, which needs its relations to last
        self.relation = f"book_{next(_relation_numbers)}"
        weakref.finalize(self, _drop, self.database, self.relation).atexit = False
        self._cache: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
        self._cache_lock = threading.Lock()
        self.private: frozenset[Column] = frozenset()
        self.coverages = coverages_in(roles, claims_table or table)
        self._amounts = RowAmounts.of(table, roles, is_joined=claims_table is not None)
        amounts = [table.column(name) for name in amount_columns(roles, bool(claims_table))]
        sources = [part for column in amounts for part in column.sources]
        keys = (*roles.id, *names(roles.coverage_column if self._amounts.covers else None))
        self.role_columns = (*sources, *map(table.column, keys), *self._basis_columns())
        kept = " AND ".join(filter_sql(table, r, roles.date_order) for r in roles.filter) or "true"
        exclusions.check_numbers(table, amounts, kept)
        self.join = claims_table and join_claims(self._amounts, claims_table, self.relation)
        # Text is parsed, and claims are joined, once rather than in every query.
        is_cheap = all(column.is_stored_as_number for column in sources) and not self.join
        self.every_row = f"{self.relation}_all"
        self.database.rows(
            f"CREATE {'VIEW' if is_cheap else 'TABLE'} {self.every_row} AS {self._rows_sql()}"
        )
        rules = exclusions.exclusion_rules(table, roles, kept, self._amounts.other_coverage)
        if netting := netted(self._amounts, self.every_row, f"{self.relation}_net", rules):
            self.every_row, rules = f"{self.relation}_net", netting
        self._leave_out(rules)
        if Change.LEDGERS.applies:
            refuse_wrong_signs(self.database, self.relation, roles)
        by = roles.rebalance_by
        self.period = None if by is None else period_sql(table, by, roles.date_order)
        self._covering = "true"
        if roles.prediction:
            self.coverages = self._with_basis(self._with_cover(self.coverages))

    def _leave_out(self, rules: dict[str, str]) -> None:
        every = self.every_row
        self.reasons = tuple(rules)
        self.left_out = (
            f"(SELECT *, {exclusions.reason_sql(rules)} AS reason FROM {every} "
            "WHERE reason IS NOT NULL)"
        )
        claims, premium = (
            " + ".join(exclusions.finite(f"{part}_{at}") for at in range(len(self.roles.claim)))
            for part in ("claims", "premium")
        )
        exposure = exclusions.finite("exposure")
        premium = premium if self.roles.prediction else "0::DOUBLE"
        found = totals_by_reason(
            self.database, self.left_out, self.reasons, claims, exposure, premium
        )
        exclusions.refuse_if_unusable(self.table, self.roles, found)
        self.excluded = (*non_data_totals(self.table), *found)
        self.rows_excluded = {each.reason: each.rows for each in self.excluded}
        self.rows_used = self.table.rows - sum(each.rows for each in found)
        self.rows_read = self.rows_used + sum(self.rows_excluded.values())
        unusable = " OR ".join(rules[each.reason] for each in found) or "false"
        kind = "TABLE" if self.roles.filter else "VIEW"
        self.database.rows(f"CREATE {kind} {self.relation} AS FROM {every} WHERE NOT ({unusable})")

    def _basis_columns(self) -> list[Column]:
        """Those that are no factors. A period still is one."""
        roles, is_typed = self.roles, self.roles.reported_share or self.roles.trend
        events = (
            None if self.claims_table and self.claims_table.find(str(roles.event)) else roles.event
        )
        shares = None if is_typed else roles.reported
        return [self.column(name) for name in (events, shares) if name is not None]

    def _with_cover(self, coverages: Sequence[Coverage]) -> list[Coverage]:
        """Only a coverage that some rows lack, and others have, gets a condition."""
        if len(covers := self._amounts.covers) > 1 and len(self.roles.claim) > 1:
            tests = zip(coverages, (*covers, "true"), strict=True)
            return [replace(each, covered=test) for each, test in tests]
        usual = len(self.roles.claim) > 1 and Change.NO_COVER.applies
        if not (self.roles.zero_premium == "no-cover" if self.roles.zero_premium else usual):
            return list(coverages)
        counts = ", ".join(f"count_if({each.premium} = 0)" for each in coverages)
        zeros = self.database.row(f"SELECT {counts} FROM {self.relation}")
        return [
            replace(each, covered=f"{each.premium} <> 0") if 0 < count < self.rows_used else each
            for each, count in zip(coverages, zeros, strict=True)
        ]

    def _with_basis(self, coverages: Sequence[Coverage]) -> tuple[Coverage, ...]:
        roles, has_total = self.roles, len(self.roles.claim) > 1
        if len(roles.claim) == len(roles.prediction):  # rival models may inherit other coverages'
            for option in ("expected_loss_ratio", "fixed_expense"):
                check_names(option, getattr(roles, option), roles.claim)
        reported, found = reported_sql(self.table, roles, self.relation), []
        for place, each in enumerate(coverages[: len(roles.prediction)]):
            whole = coverages[-1].premium if has_total else each.premium
            expected = expected_sql(
                roles, roles.claim[place * has_total], each.premium, whole, reported
            )
            found.append(replace(each, premium=expected, charged=each.premium, unbalanced=expected))
        if has_total:
            expected, last = f"({' + '.join(each.premium for each in found)})", coverages[-1]
            found.append(replace(last, premium=expected, charged=last.premium, unbalanced=expected))
        if self.period is None:
            return tuple(found)
        return tuple(
            replace(c, premium=self.for_coverage(c).balanced(c.claims, c.premium)) for c in found
        )

    def balanced(self, claims: str, premium: str) -> str:
        """SQL for the premium, scaled to the claims of each period."""
        assert self.period
        sums = f"{self.sum_sql(claims)}, {self.sum_sql(premium)}"
        totals = self.database.rows(f"SELECT {self.period}, {sums} FROM {self.relation} GROUP BY 1")
        return balanced_by_period(premium, self.period, totals)

    def for_coverage(self, coverage: Coverage) -> "Book":
        """Without the rows that lack this cover."""
        if coverage.covered in ("true", self._covering):
            return self
        part = self.where(coverage.covered)
        part._covering = coverage.covered
        return part

    @property
    def whole(self) -> "Book":
        return self._whole.whole if self._whole else self

    @property
    def has_units(self) -> bool:
        """Whether the column `policy` joins rows that are not independent."""
        return bool(self.roles.id) or self.roles.event is not None

    def _unit_sql(self) -> str:
        """A row's shared event, or else its policy, or else itself."""
        roles = self.roles
        codes = (self.column(name).code for name in policy_ids(roles.id))
        own = f"[{', '.join(codes) or 'source_row::VARCHAR'}]"
        if roles.event is None:
            return own
        is_joined = self.claims_table and self.claims_table.find(roles.event)
        event = "joined_event" if is_joined else self.column(roles.event).label
        return f"CASE WHEN {event} IS NULL THEN {own} ELSE [chr(31), {event}] END"

    def _rows_sql(self) -> str:
        source = "raw"
        if self.join and self.claims_table:
            source = with_claim_marks(self.table, self.claims_table, self.roles, self.join)
        return self._amounts.sql(source, self._unit_sql() if self.has_units else None)

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        claims = self.claims_table.file if self.claims_table else None
        files = (self.table.file, replace(claims, role=CLAIMS_FILE) if claims else None)
        return tuple(file for file in files if file)

    @cached_property
    def merged_labels(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        """For each column that has any: each label, then the spellings that it took in."""
        found = {c.name: c.formats.labels(c.sql).merged for c in self.factors if c.is_text}
        return {name: merged for name, merged in found.items() if merged}

    def close(self) -> None:
        """Remove every temporary copy of the book's data now."""
        self.database.close()
        if self.claims_table:
            self.claims_table.database.close()

    def where(self, condition: str) -> "Book":
        """A part of the book, such as its test set. It shares the table and the cache."""
        part = copy.copy(self)
        part._whole, part.relation = self, f"(SELECT * FROM {self.relation} WHERE {condition})"
        query = f"SELECT count(*) FROM {part.relation}"
        part.rows_used = part.cached(query, lambda: self.database.row(query)[0])
        return part

    def column(self, name: str) -> Column:
        return self.table.column(name)

    @property
    def claim_columns(self) -> tuple[Column, ...]:
        """Those of its own table. With a row for each coverage, `roles.claim` holds labels."""
        roles = self.roles
        return (
            () if self.join else tuple(map(self.column, names(roles.claim_amount) or roles.claim))
        )

    @property
    def factors(self) -> tuple[Column, ...]:
        """The columns that have no role, and neither name nor locate a person."""
        return tuple(
            column
            for column in self.table.columns
            if column not in self.role_columns and column not in self.private
            if not (Change.PERSONAL_COLUMNS.applies and is_headed_as_names(column))
        )

    def keep_private(self, names: Iterable[str]) -> bool:
        """Declare the columns of names and ZIP codes. Returns whether they changed, in which case
        all that was worked out with the old factors is forgotten."""
        private = frozenset(map(self.column, names))
        if private == self.private:
            return False
        with self._cache_lock:
            self.private = private
            self._cache.clear()
        vars(self).pop("merged_labels", None)
        return True

    def cached(self, key: Hashable, compute: Callable[[], Value], *, rows: int = 0) -> Value:
        """Remember something derived from this book. `rows` is how many values it holds."""
        key = self.relation, key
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

    @property
    def exposure(self) -> str:
        """SQL for a row's exposure, which need not be fetched where the book has none."""
        return ONE if self.roles.exposure is None else "exposure"

    def columns(self, *expressions: str, held: Held | None = None) -> Columns:
        return Columns(self.database, self.relation, self.rows_used, expressions, held)

    def bound(self, expression: str, held: Held | None = None) -> float:
        """The largest size of an expression over the book."""
        return self.cached(
            ("bound", expression), lambda: largest_size(self.columns(expression, held=held))
        )

    def sum_sql(self, expression: str) -> str:
        """SQL for a sum that is the same in any row order."""
        return exact_sum(expression, self.bound(expression))

    def total(self, expression: str, held: Held | None = None) -> float:
        return self.cached(
            ("total", expression),
            lambda: exact_total(self.columns(expression, held=held), self.bound(expression, held)),
        )
