"""The figures behind a look inside one group. They name policies, so no result holds them."""

import math
from dataclasses import dataclass

import numpy as np

from fairness_core.grouping.groupings import MISSING
from fairness_core.inference.estimates import UNDEFINED, Interval, tail_probability
from fairness_core.reading.book import Book
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.factors import banded
from fairness_core.studies.audit.judging import Examiner
from fairness_core.studies.audit.layers import split_gap
from fairness_core.studies.audit.ledger import quotient, total
from fairness_core.studies.audit.members import Members, bands_of, members_of
from fairness_core.studies.audit.results import Audit, Item, Layers
from fairness_core.studies.audit.selection import Selection

MOST_CLAIMS = 10


@dataclass(frozen=True)
class Trait:
    """The part of a factor in which the group is most over-represented, by exposure."""

    factor: str
    words: str
    share: float
    rest_share: float


@dataclass(frozen=True)
class PeriodGap:
    label: str
    n: int
    claims: float
    premium: float
    actual_to_expected: float
    rest_actual_to_expected: float


@dataclass(frozen=True)
class LargeRow:
    line: int
    policy: str
    claims: float
    premium: float


@dataclass(frozen=True)
class Portrait:
    """All its policies' figures, as they fell. The `item`, if the audit lists the group, has the
    tested ones, which differ for a hidden segment, a slope and a lead."""

    selection: Selection
    item: Item | None
    policies: int
    exposure_share: float
    claims: float
    premium: float
    gap_interval: Interval  # for this group alone, uncorrected
    layers: Layers | None
    traits: tuple[Trait, ...]  # the most telling first
    periods: tuple[PeriodGap, ...]
    largest: tuple[LargeRow, ...]

    @property
    def actual_to_expected(self) -> float:
        return self.claims / self.premium if self.premium > 0 else math.nan


def _trait(bands: Bands, members: Members) -> Trait | None:
    exposure = members.ledger.exposure
    own, rest = (bands.sums(exposure * each) for each in (members.weights, 1.0 - members.weights))
    if not (bands.factor and rest.sum() > 0):
        return None
    own, rest, places = own / own.sum(), rest / rest.sum(), np.arange(len(own))
    first, last = np.triu_indices(bands.ordered, 1)
    ranges = (places >= first[:, None]) & (places <= last[:, None])
    groups = np.vstack([np.eye(len(own), dtype=bool), ranges])
    best = groups[(groups * (own - rest)).sum(axis=1).argmax()]
    if not own[best].sum() > rest[best].sum():
        return None
    words = str(bands.criterion(best).words)
    return Trait(bands.factor.name, words, float(own[best].sum()), float(rest[best].sum()))


def _periods(book: Book, audit: Audit, members: Members) -> tuple[PeriodGap, ...]:
    if audit.period is None:
        return ()
    bands = bands_of(book, members.rows, banded(book, audit.period, audit.settings.groups))
    ledger, weights = members.ledger, members.weights
    claims, premium = (bands.sums(weights * each) for each in (ledger.claims, ledger.premium))
    others = (bands.sums((1.0 - weights) * each) for each in (ledger.claims, ledger.premium))
    ratios = quotient(claims, premium, math.nan), quotient(next(others), next(others), math.nan)
    columns = np.array([bands.sums(1.0 * weights), claims, premium, *ratios]).T.tolist()
    return tuple(
        PeriodGap(str(label), round(rows), *figures)
        for label, (rows, *figures) in zip(bands.labels, columns, strict=True)
        if rows > 0 and (label != MISSING or figures[1] > 0)
    )


def _largest(book: Book, members: Members) -> tuple[LargeRow, ...]:
    ledger, claimed = members.ledger, members.ledger.claim_rows
    amounts = members.weights[claimed] * ledger.claims[claimed]
    order = np.argsort(-amounts, kind="stable")[:MOST_CLAIMS]
    if not len(places := claimed[order[amounts[order] > 0]]):
        return ()
    sources = members.rows.source_row[places].tolist()
    policy = ", ".join(book.column(name).written for name in book.roles.id) or "''"
    found = book.database.rows(
        f"SELECT source_row, source_line, concat_ws(' / ', {policy}) FROM {book.relation} "
        f"WHERE source_row IN ({', '.join(map(str, sources))})"
    )
    named = {source: (line, name) for source, line, name in found}
    return tuple(
        LargeRow(*named[source], float(ledger.claims[place]), float(ledger.premium[place]))
        for source, place in zip(sources, places, strict=True)
    )


def portrait_of(book: Book, audit: Audit, selection: Selection) -> Portrait:
    members = members_of(book, audit, selection)
    ledger, weights = members.ledger, members.weights
    is_whole, is_hidden = selection.kind == "book", selection.kind == "hidden"
    claims, premium = total(weights, ledger.claims), total(weights, ledger.premium)
    examiner = Examiner(ledger, audit.settings)
    tail = tail_probability(audit.settings.confidence)
    judged = examiner.judge(None if is_whole else weights, selection.label, tail)
    # A hidden segment is drawn on the finer bands, so only they describe its own factors exactly.
    finer = [x for x in members.rows.searched if x.factor and x.factor.name in selection.factors]
    bands = {x.factor.name: x for x in (*members.rows.factors, *finer * is_hidden) if x.factor}
    traits = filter(None, (_trait(each, members) for each in bands.values()))
    layers = split_gap(members.coverage.layers, ledger, weights, premium, claims)
    return Portrait(
        selection,
        audit.item(selection.key),
        ledger.policies(weights),
        total(weights, ledger.exposure) / float(ledger.exposure.sum()),
        claims,
        premium,
        UNDEFINED if judged.decision.verdict == "too_few_claims" else judged.limits(),
        None if is_whole else layers,
        tuple(sorted(traits, key=lambda each: each.rest_share - each.share)),
        _periods(book, audit, members),
        _largest(book, members),
    )
