"""The data checks, without line numbers or the money of a few policies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fairness_core.reading.checks import DataChecks, RowTotals
from fairness_core.studies.census import Holders
from fairness_core.studies.dominance import FEWEST_CLAIMANTS, SHARES, step_within


def _without_money(tally: RowTotals) -> RowTotals:
    exposure, premium = (x if x is None else math.nan for x in (tally.exposure, tally.premium))
    return replace(tally, exposure=exposure, claims=math.nan, premium=premium)


def _tally(tally: RowTotals, holders: Holders | None, min_size: int, fewest: int) -> RowTotals:
    tally = replace(tally, lines=())
    if 0 < tally.rows < min_size or (holders and holders.policies < fewest):
        return _without_money(tally)
    if not holders or not holders.claimants or tally.reason == "matched" or min_size == 1:
        return tally
    if holders.claimants < FEWEST_CLAIMANTS or holders.largest >= SHARES[-1] * abs(tally.claims):
        step = step_within(holders.largest / 4)
        return replace(tally, claims=step * round(tally.claims / step))
    return tally


def _tallies(
    tallies: Sequence[RowTotals], holders: Mapping[str, Holders], min_size: int, fewest: int
) -> tuple[RowTotals, ...]:
    return tuple(_tally(each, holders.get(each.reason), min_size, fewest) for each in tallies)


def screened_checks(
    checks: DataChecks, min_size: int, left_out: Mapping[str, Holders], filed: Mapping[str, Holders]
) -> DataChecks:
    """`left_out` and `filed` say, by reason, who is behind the rows of each file."""
    excluded = _tallies(checks.excluded, left_out, min_size, min_size)
    # Claims that match no policy describe nobody in the book, and must be accounted for.
    claims = _tallies(checks.claims_file, filed, min_size, min(min_size, FEWEST_CLAIMANTS))
    if any(new.claims != old.claims for new, old in zip(excluded, checks.excluded, strict=True)):
        # The matched claims, less those of the rows used, are those of the rows left out.
        claims = tuple(_without_money(t) if t.reason == "matched" else t for t in claims)
    return replace(checks, excluded=excluded, claims_file=claims)
