"""Fetches all that the audit needs in one query, in an order that ignores the file's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.groupings import by_rate, rate_sql
from fairness_core.grouping.partitioning import has_repeated_policies, partition
from fairness_core.grouping.scales import claim_scale
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.numerics.weighted_cuts import band_of
from fairness_core.reading.book import Book, Coverage
from fairness_core.settings import Settings
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.layers import ClaimLayers, layers_of, summed_layers
from fairness_core.studies.audit.ledger import Ledger

_SEARCH_SPLIT = 1


@dataclass(frozen=True, eq=False)
class CoverageRows:
    given: Ledger  # as the basis has it, before any cap or rebalancing
    adjusted: Ledger  # as the settings have it
    layers: ClaimLayers
    rate: Floats  # as charged
    deciles: Bands

    @property
    def name(self) -> str:
        return self.given.name


@dataclass(frozen=True, eq=False)
class BookRows:
    """The last of several `coverages` is their total. `searched` has finer bands of `factors`."""

    key: Hashable  # all that the rows depend on
    source_row: Integers
    policy: Integers
    coverages: tuple[CoverageRows, ...]
    factors: tuple[Bands, ...]
    searched: tuple[Bands, ...]

    @property
    def parts(self) -> tuple[CoverageRows, ...]:
        return self.coverages[:-1] or self.coverages

    def held_out(self, seed: int) -> np.ndarray:
        """Marks about half the policies. Each tosses its own coin."""
        coins = np.random.default_rng([seed, _SEARCH_SPLIT]).random(self.policy[-1] + 1)
        return coins[self.policy] < 0.5

    def places(self, source_rows: np.ndarray) -> Integers:
        """Where the file's rows stand here."""
        return _places(self.source_row)[source_rows.astype(np.int64)]


def _places(source_row: Integers) -> Integers:
    places = np.zeros(source_row.max() + 1, np.int64)
    places[source_row] = np.arange(len(source_row))
    return places


def _capped(ledger: Ledger, settings: Settings) -> Ledger:
    cap = settings.cap_for(ledger.name)
    if cap is not None:
        ledger = replace(ledger, claims=np.minimum(ledger.claims, cap))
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
    claims, premium = np.sum([(each.claims, each.premium) for each in parts], axis=0)
    found = _capped(replace(whole, claims=claims, premium=premium), settings)
    return found.rebalanced() if any(each.is_relative for each in parts) else found


def _coverage_sql(book: Book, coverage: Coverage) -> list[str]:
    scale = claim_scale(book, coverage)[1]
    amounts = (coverage.unbalanced, coverage.claims, rate_sql(book, coverage), scale)
    return [*(f"({each})::DOUBLE" for each in amounts), f"({coverage.covered})::BOOLEAN"]


def _key(book: Book, settings: Settings, *columns: Sequence[Factor | str]) -> Hashable:
    caps = tuple(settings.cap_for(each.name) for each in book.coverages)
    return "audit rows", settings.groups, settings.rebalance, caps, *map(tuple, columns)


def _fetch(
    book: Book,
    settings: Settings,
    factors: Sequence[Factor],
    searched: Sequence[Factor],
    also: Sequence[str],
) -> BookRows:
    indices = list(dict.fromkeys(each.index for each in (*factors, *searched)))
    has_units = has_repeated_policies(book)
    columns = ["dense_rank() OVER (ORDER BY policy) - 1" if has_units else "0"]
    columns += [sql for each in book.coverages for sql in _coverage_sql(book, each)]
    columns += ["exposure", f"({book.period or 0})::INTEGER"]
    columns += [f"({index})::SMALLINT" for index in indices]
    # Only rows that agree on all that is used can change places.
    order = [*map(str, range(1, len(columns) + 1)), *(book.column(name).label for name in also)]
    policy, *amounts, source_row = book.database.arrays(
        f"SELECT {', '.join(columns)}, source_row FROM {book.relation} ORDER BY {', '.join(order)}"
    )
    exposure, period, *codes = amounts[5 * len(book.coverages) :]
    unit, places = policy if has_units else None, _places(source_row)
    found: list[CoverageRows] = []
    for place, coverage in enumerate(book.coverages):
        premium, claims, rate, scale, covered = amounts[5 * place : 5 * place + 5]
        usual = partition(book, coverage, by_rate(book, coverage, Settings.groups))
        given = Ledger(
            *(coverage.name, covered, exposure * covered, claims * covered, premium * covered),
            *(scale, unit, period if book.period else None),
            are_cells=usual.are_cells,
            shares_events=usual.shares_events,
        )
        if place < len(book.roles.claim):
            adjusted = _capped(given, settings)
            layers = layers_of(book, place, given, adjusted, places)
        else:
            adjusted = summed(given, [each.adjusted for each in found], settings)
            layers = summed_layers(adjusted, [each.layers for each in found])
        grouping = by_rate(book, coverage, settings.groups)
        members = band_of(rate, grouping.starts or ())
        deciles = Bands(None, grouping.labels, members, ordered=len(grouping.labels))
        found.append(CoverageRows(given, adjusted, layers, rate, deciles))

    def bands(chosen: Sequence[Factor]) -> tuple[Bands, ...]:
        return tuple(Bands.of(each, codes[indices.index(each.index)]) for each in chosen)

    policy = policy if has_units else np.arange(len(source_row))
    key = _key(book, settings, factors, searched, also)
    return BookRows(key, source_row, policy, tuple(found), bands(factors), bands(searched))


def book_rows(
    book: Book,
    settings: Settings,
    factors: Sequence[Factor],
    searched: Sequence[Factor],
    also: Sequence[str],
) -> BookRows:
    """`also` names further columns that will be matched to these rows."""
    key = _key(book, settings, factors, searched, also)
    size = book.rows_used * (12 * len(book.coverages) + len(factors))
    return book.cached(key, lambda: _fetch(book, settings, factors, searched, also), rows=size)
