"""Evidence of mispricing that may be looked at after every period. docs/monitor.md derives it.

At a stake b, a period multiplies the evidence by  prod(1 + b * claim) * exp(-b * premium).  If
the premium is the expected cost, that factor's mean is at most 1 under any law of claim sizes.
So the evidence ever reaches 1 / alpha with a chance of at most alpha (Ville's inequality).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import logsumexp

from fairness_core.inference.large_claims import size_beyond_largest
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.studies.monitor.accounts import Account, Entries

Side = Literal["underpays", "overpays"]

_STAKES = 23  # each 1/√2 of the last, from 2 to 1/1024 of one over the typical claim
_SMALLEST_STAKE = 80  # a large claim can push the stakes this many steps down
_LATE_START = 8  # half the weight of the later starts is on this many periods
_CLAIMS_FOR_OWN_SIZE = 30
_EVENT_SHARE = 0.5  # of a period's premium, which an event yet unseen may cost
# Together these keep each factor above zero.
_LEAST_STRETCH, _MOST_CENTRE, _MOST_RECOVERY = 1.1, 0.5, 0.4


@dataclass(frozen=True, eq=False)
class Evidence:
    """For each period: the log of the evidence to date, and when the gap most likely began."""

    log: Floats
    since: Integers


@dataclass(frozen=True, eq=False)
class ClaimSizes:
    """What the book's claims up to each period say of those that it has not seen."""

    typical: float  # the mean of the first ones, so that later periods do not move the stakes
    stretch: Floats  # a claim beyond the largest, as a multiple of it; infinite while unknown

    @classmethod
    def of(cls, entries: Entries) -> "ClaimSizes":
        cells = entries.merged()
        paid = cells.take(np.flatnonzero(cells.claims > 0))
        paid = paid.take(np.argsort(paid.claims, kind="stable"))
        stretch, typical = np.full(entries.periods, math.inf), math.nan
        for period in range(entries.periods):
            if len(seen := paid.claims[paid.period <= period]) >= ENOUGH_CLAIMS:
                stretch[period] = max(size_beyond_largest(seen), _LEAST_STRETCH)
                typical = float(seen.mean()) if math.isnan(typical) else typical
        if math.isnan(typical):
            typical = float(paid.claims.mean()) if len(paid.claims) else 1.0
        return cls(typical, stretch)


def _start_weights(periods: int) -> Floats:
    """Logs. Half is on a gap that was there from the first; the rest never runs out."""
    later = np.arange(periods - 1) + _LATE_START
    return np.log(np.concatenate([[0.5], 0.5 * _LATE_START / (later * (later + 1.0))]))


def _log_factors(account: Account, stake: float) -> Floats:
    """Each period's. A stake below zero bets on overpaying."""
    centre = np.minimum(account.centre, _MOST_CENTRE / abs(stake))
    # The floor is reached only at stakes that are no longer allowed in that period.
    wins = np.log1p(np.maximum(stake * (account.paid - centre), -0.999)) + stake * centre
    return account.by_period(wins[1] - wins[0]) - stake * account.premium


def _evidence(account: Account, top_stake: float, worst: Floats, spared: Floats) -> Evidence:
    """The mean over stakes and starting periods. No stake may exceed 1 / `worst`, and the bet is
    charged for claims of `spared`."""
    periods = np.arange(len(worst))
    lowest_step = np.ceil(2 * np.log2(np.maximum(abs(top_stake) * worst, 1.0)))
    is_known = lowest_step <= _SMALLEST_STAKE
    steps = np.maximum.outer(np.where(is_known, lowest_step, 0), np.arange(_STAKES))
    used, places = np.unique(steps, return_inverse=True)
    factors = np.array([_log_factors(account, top_stake * 2 ** (-step / 2)) for step in used])
    totals = np.cumsum(factors, axis=1)
    from_start = _start_weights(len(worst)) - (totals - factors)
    wealth = totals + np.logaddexp.accumulate(from_start, axis=1)
    places = places.reshape(steps.shape)
    held = wealth[places, periods[:, None]] - abs(top_stake) * 2 ** (-steps / 2) * spared[:, None]
    best = places[periods, held.argmax(axis=1)]
    since = np.array([from_start[best[at], : at + 1].argmax() for at in periods])
    mean = logsumexp(held, axis=1) - math.log(_STAKES)
    return Evidence(np.where(is_known, mean, -math.inf), since)


def _relative_sizes(accounts: Sequence[Account]) -> Floats:
    """Each group's usual claim to date over the book's, by geometric means."""
    counts, logs = np.zeros((2, len(accounts), len(accounts[0].claims)))
    for place, each in enumerate(accounts):
        paid = each.own_claims > 0
        counts[place] = np.cumsum(each.by_period(paid.astype(np.float64)))
        logs[place] = np.cumsum(each.by_period(np.log(np.where(paid, each.own_claims, 1.0))))
    whole = logs.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    own = logs / np.maximum(counts, 1)
    return np.exp(np.where(counts >= _CLAIMS_FOR_OWN_SIZE, own - whole, 0.0))


def weigh(
    accounts: Sequence[Account], sizes: ClaimSizes, *, has_events: bool
) -> list[dict[Side, Evidence]]:
    """The evidence on each side, for groups that together make up the book.

    Low claims may be luck with large ones. So the bet on overpaying is kept small enough to
    survive a claim beyond the book's largest, scaled to the group's own claim sizes, and is
    charged for the group's share of one such claim.
    """
    relative = _relative_sizes(accounts)
    own = np.array([each.largest_to_date(each.paid[1]) for each in accounts])
    largest = relative * (own / relative).max(axis=0)
    is_known, found = np.isfinite(sizes.stretch), []
    premiums = np.cumsum([each.premium for each in accounts], axis=1)
    shares = premiums / np.maximum(premiums.sum(axis=0), np.finfo(float).tiny)
    for account, bound, share in zip(accounts, largest, shares, strict=True):
        worst = bound * np.where(is_known, sizes.stretch, 1.0)
        spared = share * worst
        if has_events:
            worst = np.maximum(worst, _EVENT_SHARE * np.maximum.accumulate(account.premium))
        recovery = account.largest_to_date(-account.paid[1]) / _MOST_RECOVERY
        top = 2 / sizes.typical
        sides: dict[Side, Evidence] = {
            "underpays": _evidence(
                account, top, np.where(is_known, recovery, math.inf), 0 * spared
            ),
            "overpays": _evidence(account, -top, np.where(is_known, worst, math.inf), spared),
        }
        found.append(sides)
    return found
