"""What a better model is worth: ceding risks to a pool, or losing them to a competitor."""

import math
from dataclasses import replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.grouping.prices import LOADED_BELOW, to_date
from fairness_core.grouping.rivals import (
    adjusted_rows,
    covered_part,
    risk_premium_rivals,
    rival_coverages,
    rival_rows,
)
from fairness_core.inference.comparison.ranking import rank, relativity
from fairness_core.inference.comparison.rows import Rows
from fairness_core.options import value_for
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Roles, Rule, Settings
from fairness_core.studies.compare.analysis import check_one_claim, claim_profile
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.pool.options import PoolOptions
from fairness_core.studies.pool.picking import (
    CHALLENGER,
    CHARGED,
    EXPECTED,
    Selection,
    selections,
    share_below,
)
from fairness_core.studies.pool.results import Pool, ProfitCurve, ProfitVerdict

_ONE_OF_EACH = f"The pool needs one {named('prediction')} and one {named('challenger')}."


def _verdict(chosen: Selection) -> ProfitVerdict:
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
    expected, challenger, charged = rows.premiums
    sign, base = (1, charged) if ceding else (-1, expected)
    ranking = rank(-sign * relativity(challenger, base), np.maximum(charged, 0))
    if ceding:
        widest = options.max_share
        chosen = min(share_below(ranking, -options.break_even), widest)
    else:
        widest = share_below(ranking, 1.0) or options.max_share
        chosen = share_below(ranking, 1 - options.undercut)
    grid = (widest * step / points for step in range(points + 1))
    shares = sorted({chosen, *(share for share in grid if abs(share - chosen) > 1e-9)})
    cost = options.break_even * charged if ceding else expected
    curve = selections(rows, ranking, shares, cost=cost, sign=sign, rule=rule)
    point = curve[shares.index(chosen)]
    return ProfitCurve(_verdict(point), point, curve)


def _pool_rows(book: Book, settings: Settings) -> tuple[Rows, bool]:
    """And whether the premiums are charged prices. Rebalancing changes what a risk is expected to
    cost, and never what it was charged."""
    book, roles = covered_part(book), book.roles
    models = [each.premium for each in rival_coverages(book, settings.cap)]
    # A further column changes the order of the rows, and so the last bits of every sum.
    charged_too = [to_date(book, book.coverages[0].charged)] * Change.POOL_ON_CHARGED.applies
    given = rival_rows(book, None, [*models, *charged_too])
    two = replace(given, premiums=given.premiums[:CHARGED])
    rows = adjusted_rows(book, two, rebalance=settings.rebalance, cap=settings.cap)
    if not Change.POOL_ON_CHARGED.applies:
        return replace(rows, premiums=(*rows.premiums, rows.premiums[EXPECTED])), False
    charged = given.premiums[CHARGED]
    if settings.cap is not None:
        # Capped claims are set against their own share of the premium.
        charged = charged * (rows.total_claims / given.total_claims)
    stated = value_for(roles.expected_loss_ratio, roles.claim[0])
    looks_loaded = is_rebalanced(settings) and rows.total_claims < LOADED_BELOW * charged.sum()
    has_fee = value_for(roles.fixed_expense, roles.claim[0])
    is_price = has_fee or (looks_loaded if stated is None else stated != 1)
    return replace(rows, premiums=(*rows.premiums, charged)), bool(is_price)


def pool_book(book: Book, settings: Settings, options: PoolOptions) -> Pool:
    """Both profit curves. The book's two predictions are the current model and the challenger."""
    check_one_claim(book)
    if len(book.roles.prediction) != 2:
        raise InputError(_ONE_OF_EACH)
    rows, is_price = _pool_rows(book, settings)
    terms = options.for_prices() if is_price else options
    expected, challenger, charged = rows.premiums
    if not charged.sum() > 0:
        raise InputError(
            f"The premiums in {book.roles.prediction[0]!r} add up to {charged.sum():,g}, so there "
            "is no premium to cede. Choose the column that the book is priced with."
        )
    return Pool(
        Provenance.of(book),
        settings,
        options,
        float(charged.sum()),
        is_price,
        float(expected.sum()),
        float(challenger.sum()),
        rows.total_claims,
        rows.are_identical(EXPECTED, CHALLENGER),
        int(np.count_nonzero(charged <= 0)),
        profit_curve(rows, settings, terms, ceding=True),
        profit_curve(rows, settings, terms, ceding=False),
        claim_profile(rows),
        bool(risk_premium_rivals(book)),
    )


def with_challenger(roles: Roles, options: PoolOptions) -> Roles:
    if len(roles.prediction) != 1 or len(options.challenger) != 1:
        raise InputError(_ONE_OF_EACH)
    return replace(roles, prediction=roles.prediction + options.challenger)
