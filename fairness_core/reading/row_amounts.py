"""SQL for each row's exposure, claims and premiums, from the columns in their roles."""

from dataclasses import dataclass

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.options import names
from fairness_core.reading.claim_rows import coverage_tests
from fairness_core.reading.number_arrays import ONE
from fairness_core.reading.table import Table
from fairness_core.settings import Roles


def amount_columns(roles: Roles, has_claims_file: bool) -> list[str]:
    """The book's own columns that must hold numbers."""
    claims = () if has_claims_file else names(roles.claim_amount) or roles.claim
    return [*claims, *roles.prediction, *names(roles.exposure)]


def _own_coverages(table: Table, roles: Roles, is_joined: bool) -> tuple[str, ...]:
    if not roles.coverage_column:
        return ()
    if not is_joined:
        return tuple(coverage_tests(table, roles, table.column(roles.coverage_column)))
    if (len(set(roles.prediction)) > 1 and len(roles.claim) > 1) or not Change.LEDGERS.applies:
        return ()
    try:
        return tuple(coverage_tests(table, roles, table.column(roles.coverage_column)))
    except InputError as error:
        if len(roles.claim) == 1 or not roles.prediction:
            return ()
        raise InputError(
            f"One premium column serves several coverages only if each row of {table.name} names "
            f"its coverage too. {error.message} Or give each coverage its own "
            f"{named('prediction')}."
        ) from None


@dataclass(frozen=True)
class RowAmounts:
    table: Table
    roles: Roles
    is_joined: bool
    covers: tuple[str, ...]  # in a book with a row for each coverage: whether a row is of each

    @classmethod
    def of(cls, table: Table, roles: Roles, *, is_joined: bool) -> "RowAmounts":
        return cls(table, roles, is_joined, _own_coverages(table, roles, is_joined))

    @property
    def exposure(self) -> str:
        name = self.roles.exposure
        return ONE if name is None else self.table.column(name).number

    @property
    def other_coverage(self) -> str | None:
        return f"NOT ({' OR '.join(self.covers)})" if self.covers else None

    def _of_coverage(self, value: str, place: int) -> str:
        """The first also takes the rows of no coverage, so that their money can be reported."""
        if len(self.covers) < 2:
            return value
        test = self.covers[place] + f" OR {self.other_coverage}" * (place == 0)
        return f"CASE WHEN {test} THEN {value} ELSE 0 END"

    def _claims(self, place: int) -> str:
        roles, claims = self.roles, f"joined_{place}"
        if not self.is_joined:
            column = self.table.column(roles.claim_amount or roles.claim[place])
            claims = self._of_coverage(column.number, place)
        if roles.blank_claims == "zero":
            claims = f"coalesce(nullif({claims}, 'nan'::DOUBLE), 0)"
        return f"{claims} * {self.exposure}" if roles.claim_is_rate else claims

    def sql(self, source: str, unit: str | None) -> str:
        """The rows of `source`, with `exposure`, `claims_0`, `premium_0` and so on."""
        roles, derived = self.roles, ["*"]
        read = [f"{self.exposure} AS exposure"]
        read += [f"{self._claims(at)} AS claims_{at}" for at in range(len(roles.claim))]
        for at, name in enumerate(roles.prediction):
            read.append(
                f"{self._of_coverage(self.table.column(name).number, at)} AS prediction_{at}"
            )
            scale = " * exposure" if roles.prediction_is_rate else ""
            derived.append(f"prediction_{at}{scale} AS premium_{at}")
        derived += [f"{unit} AS policy"] if unit else []
        # A join leaves rows in any order.
        order = "ORDER BY source_row" if self.is_joined else ""
        return (
            f"SELECT {', '.join(derived)} FROM (SELECT *, {', '.join(read)} FROM {source}) {order}"
        )
