"""All that the audit needs of a book's rows, in an order that ignores the file's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.settings import Settings
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.layers import ClaimLayers
from fairness_core.studies.audit.ledger import Ledger
from fairness_core.studies.audit.long_arrays import by_rows, empty, pieces, summed_rows
from fairness_core.studies.segments.rule_search import Clauses

_SEARCH_SPLIT = 1


@dataclass(frozen=True, eq=False)
class CoverageRows:
    given: Ledger  # as the basis has it, before any cap or rebalancing
    adjusted: Ledger  # as the settings have it
    layers: ClaimLayers
    rate: Floats  # as charged
    deciles: Bands
    spans: tuple[tuple[float, float], ...]  # each decile's lowest and highest rate

    @property
    def name(self) -> str:
        return self.given.name


@dataclass(frozen=True, eq=False)
class BookRows:
    """The last of several `coverages` is their total. `searched` has finer bands of `factors`."""

    source_row: Integers
    unit: Integers | None  # rising numbers of the independent units, unless each row is one
    coverages: tuple[CoverageRows, ...]
    factors: tuple[Bands, ...]
    searched: tuple[Bands, ...]
    rules: dict[int, list[list[Clauses]]] = field(default_factory=dict)  # by seed, then coverage
    _halves: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def policy(self) -> Integers:
        return np.arange(len(self.source_row)) if self.unit is None else self.unit

    @property
    def parts(self) -> tuple[CoverageRows, ...]:
        return self.coverages[:-1] or self.coverages

    def held_out(self, seed: int) -> np.ndarray:
        """Marks about half the policies. Each tosses its own coin."""
        if (half := self._halves.get(seed)) is None:
            rng = np.random.default_rng([seed, _SEARCH_SPLIT])
            units = len(self.source_row) if self.unit is None else self.unit[-1] + 1
            half = by_rows(lambda rows: rng.random(len(rows)) < 0.5, self.source_row[:units])
            half = half if self.unit is None else by_rows(half.take, self.unit)
            self._halves.clear()
            self._halves[seed] = half
        return half

    def places(self, source_rows: np.ndarray) -> Integers:
        """Where the file's rows stand here."""
        return places_of(self.source_row)[source_rows.astype(np.int64)]


def places_of(source_row: Integers) -> Integers:
    places = empty(int(source_row.max()) + 1, np.int64)
    for rows in pieces(len(source_row)):
        places[source_row[rows]] = np.arange(len(source_row[rows])) + rows.start
    return places


def capped(ledger: Ledger, settings: Settings) -> Ledger:
    cap = settings.cap_for(ledger.name)
    if cap is not None:
        ledger = replace(ledger, claims=by_rows(lambda paid: np.minimum(paid, cap), ledger.claims))
    if cap is None and not settings.rebalance:
        return ledger
    if not (ledger.whole_premium > 0 and ledger.loss_ratio >= 0):
        raise InputError(
            f"Coverage {ledger.name!r} cannot be rebalanced: its premiums or its claims do not add "
            f"up to a positive amount. Turn off {named('rebalance')} and {named('cap')}."
        )
    return ledger.rebalanced()


def summed(whole: Ledger, parts: Sequence[Ledger], settings: Settings) -> Ledger:
    """The total of coverages, each at the level that it is judged on. Otherwise loadings that
    differ by coverage would show as gaps between those who hold different covers."""
    is_capped = any(settings.cap_for(each.name) is not None for each in parts)
    # The whole has the claims on rows without that cover too.
    claims = summed_rows([each.claims for each in parts]) if is_capped else whole.claims
    premium = summed_rows([each.premium for each in parts])
    found = capped(replace(whole, claims=claims, premium=premium), settings)
    return found.rebalanced() if any(each.is_relative for each in parts) else found
