"""What a better model is worth: ceding risks to a pool, or losing them to a competitor."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fairness_core.errors import InputError, number_between
from fairness_core.grouping.rivals import adjusted_rows, rival_rows
from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.comparison.ranking import rank, relativity
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.comparison.selection import Selection, selections, share_below
from fairness_core.inference.verdicts import Rule
from fairness_core.reading.book import Book
from fairness_core.reading.options import Names, names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened
from fairness_core.studies.compare import check_one_claim, claim_profile
from fairness_core.studies.results import every_field

_ONE_OF_EACH = "The pool needs one --prediction and one --challenger."


@dataclass(frozen=True)
class PoolOptions:
    """The defaults are the terms of Quebec's pool, as Dugas, Bengio and others give them."""

    max_share: float = 0.1  # of the book's premium
    pool_price: float = 0.75  # of a ceded risk's gross premium
    loss_ratio: float = 0.65  # the model's premium over the gross premium
    undercut: float = 0.1  # how much cheaper a competitor must be for a customer to leave

    def __post_init__(self) -> None:
        for name, high in (("max_share", 1), ("pool_price", 2), ("loss_ratio", 2), ("undercut", 1)):
            value = getattr(self, name)
            if isinstance(value, bool) or value != (0 if name == "undercut" else high):
                number_between(name, value, 0, high)
            object.__setattr__(self, name, float(value))

    @property
    def break_even(self) -> float:
        """The challenger's premium over the current one, above which ceding pays."""
        return self.pool_price / self.loss_ratio


@dataclass(frozen=True)
class ProfitCurve:
    """`chosen` rests on the two premiums alone, so its interval is not flattered by hindsight."""

    verdict: str  # positive, negative, no_evidence, too_few_claims or nothing
    chosen: Selection
    points: tuple[Selection, ...]


@dataclass(frozen=True)
class Pool:
    provenance: Provenance
    settings: Settings
    options: PoolOptions
    premium: float
    challenger_premium: float
    claims: float
    identical: bool
    rows_without_premium: int  # zero or less: they are neither ceded nor lost
    ceding: ProfitCurve
    adverse_selection: ProfitCurve  # its profit is premium less claims on the customers lost
    claim_profile: ClaimProfile

    @property
    def current(self) -> str:
        return self.provenance.roles.prediction[0]

    @property
    def challenger(self) -> str:
        return self.provenance.roles.prediction[1]

    def loss_ratio(self, without: Selection | None = None) -> float:
        """Claims over gross premium, for the book or for what is left of it."""
        claims, premium = (0.0, 0.0) if without is None else (without.claims, without.premium)
        gross = (self.premium - premium) / self.options.loss_ratio
        return (self.claims - claims) / gross if gross > 1e-9 * self.premium else math.nan

    def table(self) -> pd.DataFrame:
        """Both curves, a row for each share."""
        curves = {"ceding": self.ceding, "adverse_selection": self.adverse_selection}
        rows = [
            {"view": view, **asdict(point), "low": point.interval.low, "high": point.interval.high}
            for view, curve in curves.items()
            for point in curve.points
        ]
        return pd.DataFrame(rows).drop(columns="interval")

    def to_dict(self) -> dict[str, Any]:
        figures = every_field(self)
        figures["settings"] |= {"prediction": [self.current], "challenger": self.challenger}
        return figures


def _verdict(chosen: Selection) -> str:
    low, high = chosen.interval
    if not chosen.share:
        return "nothing"
    if math.isnan(low):
        return "too_few_claims"
    return "positive" if low > 0 else "negative" if high < 0 else "no_evidence"


def profit_curve(
    rows: Rows, rule: Rule, options: PoolOptions, *, ceding: bool, points: int = 20
) -> ProfitCurve:
    """The pool takes the most underpriced risks first, and a competitor the most overpriced."""
    sign = 1 if ceding else -1
    current, challenger = rows.premiums
    ranking = rank(-sign * relativity(challenger, current), np.maximum(current, 0))
    if ceding:
        widest = options.max_share
        chosen = min(share_below(ranking, -options.break_even), widest)
    else:
        widest = share_below(ranking, 1.0) or options.max_share
        chosen = share_below(ranking, 1 - options.undercut)
    grid = (widest * step / points for step in range(points + 1))
    shares = sorted({chosen, *(share for share in grid if abs(share - chosen) > 1e-9)})
    cost = options.break_even if ceding else 1.0
    curve = selections(rows, ranking, shares, cost=cost, sign=sign, rule=rule)
    point = curve[shares.index(chosen)]
    return ProfitCurve(_verdict(point), point, curve)


def pool_book(book: Book, settings: Settings, options: PoolOptions) -> Pool:
    """The book's two predictions are the current model and the challenger."""
    check_one_claim(book)
    if len(book.roles.prediction) != 2:
        raise InputError(_ONE_OF_EACH)
    rows = adjusted_rows(book, rival_rows(book), rebalance=settings.rebalance, cap=settings.cap)
    current, challenger = rows.premiums
    if not current.sum() > 0:
        raise InputError(
            f"The premiums in {book.roles.prediction[0]!r} add up to {current.sum():,g}, so there "
            "is no premium to cede. Choose the column that the book is priced with."
        )
    return Pool(
        Provenance.of(book),
        settings,
        options,
        float(current.sum()),
        float(challenger.sum()),
        rows.total_claims,
        rows.are_identical(0, 1),
        int(np.count_nonzero(current <= 0)),
        profit_curve(rows, settings, options, ceding=True),
        profit_curve(rows, settings, options, ceding=False),
        claim_profile(rows),
    )


def pool(
    data: Source,
    *,
    claim: Names,
    prediction: Names,
    challenger: Names,
    max_share: float = PoolOptions.max_share,
    pool_price: float = PoolOptions.pool_price,
    loss_ratio: float = PoolOptions.loss_ratio,
    undercut: float = PoolOptions.undercut,
    **keywords: Unpack[Keywords],
) -> Pool:
    """The profit from ceding the risks that the challenger finds underpriced, and the loss if a
    competitor takes those it finds overpriced.

    The keywords are the flags of `fairness pool`. Bad input raises `InputError`.
    """
    options = PoolOptions(max_share, pool_price, loss_ratio, undercut)
    if len(names(prediction)) != 1 or len(names(challenger)) != 1:
        raise InputError(_ONE_OF_EACH)
    with opened(data, claim, names(prediction) + names(challenger), keywords) as (book, settings):
        return pool_book(book, settings, options)
