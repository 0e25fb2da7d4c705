"""Arrays in, tracks and alarms out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.studies.monitor.accounts import Account, Entries
from fairness_core.studies.monitor.betting import ClaimSizes, Evidence, Side, weigh
from fairness_core.studies.monitor.results import Alarm, Followed, MixShift, Track, TrackPoint

_LEAST_SHARE = 1e-4  # stands in for an empty group, whose logarithm would be infinite


@dataclass(frozen=True, eq=False)
class Breakdown:
    """One way to group the rows. A breakdown that is not `watched` raises no alarm."""

    kind: Followed
    labels: Sequence[str]
    member: Integers
    entries: Entries
    watched: bool = True


@dataclass(frozen=True, eq=False)
class Course:
    tracks: tuple[Track, ...]
    alarms: tuple[Alarm, ...]
    mix: tuple[MixShift, ...]


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, math.nan)


def _alarms(
    track: Track, account: Account, sides: dict[Side, Evidence], threshold: float
) -> Iterator[Alarm]:
    for side, evidence in sides.items():
        for at in np.flatnonzero(evidence.log >= threshold)[:1]:
            since = evidence.since[at]
            claims, premium = (
                np.array([each[since : at + 1].sum(), each[at + 1 :].sum()])
                for each in (account.claims, account.premium)
            )
            then, afterwards = _ratio(claims, premium).tolist()
            when, began = track.periods[at].period, track.periods[since].period
            gap = float(claims[0] - premium[0])
            yield Alarm(when, track.label, side, track.kind, began, then, gap, afterwards)


def _progress(sides: dict[Side, Evidence], threshold: float) -> Floats:
    under, over = (np.maximum(sides[side].log, 0) for side in ("underpays", "overpays"))
    return np.where(under >= over, under, -over) / threshold


def _figures(
    names: Sequence[str],
    own: Entries,
    account: Account,
    exposures: tuple[Floats, Floats],
    bands: tuple[Floats, Floats],
    progress: Floats,
) -> tuple[TrackPoint, ...]:
    """`exposures` are the group's and the book's."""
    counts = (
        np.bincount(periods, minlength=own.periods)
        for periods in (own.period, own.merged().period, own.period[own.claims != 0])
    )
    premium_to_date = np.cumsum(account.premium)
    columns = (
        *counts,
        *(exposures[0], _ratio(*exposures), account.claims, account.premium),
        _ratio(account.claims, account.premium),
        _ratio(bands[0], account.premium[:, None]),
        _ratio(np.cumsum(account.claims), premium_to_date),
        _ratio(bands[1], premium_to_date[:, None]),
        progress,
    )
    lines = [[*map(tuple, each.tolist())] if each.ndim > 1 else each.tolist() for each in columns]
    return tuple(TrackPoint(*line) for line in zip(names, *lines, strict=True))


def _mix(tracks: Sequence[Track]) -> Iterator[MixShift]:
    shares = np.array([[each.exposure_share for each in track.periods] for track in tracks]).T
    logs = np.log(np.maximum(shares, _LEAST_SHARE))
    for figures, now, log in zip(tracks[0].periods, shares, logs, strict=True):
        change = now - shares[0]
        moved, index = np.abs(change).sum() / 2, (change * (log - logs[0])).sum()
        yield MixShift(tracks[0].kind, figures.period, float(moved), float(index))


def follow(
    breakdowns: Sequence[Breakdown],
    exposure: Floats,
    periods: Sequence[str],
    confidence: float,
    *,
    has_events: bool = False,
) -> Course:
    """The watched breakdowns share the chance of a false alarm equally. So do the groups of each,
    and each group's two sides."""
    tracks: list[Track] = []
    alarms: list[Alarm] = []
    mix: list[MixShift] = []
    alpha, watched = 1 - confidence, max(1, sum(breakdown.watched for breakdown in breakdowns))
    for done, breakdown in enumerate(breakdowns):
        report_progress("Following the periods", done / len(breakdowns))
        sizes, whole = ClaimSizes.of(breakdown.entries), breakdown.entries.by_period(exposure)
        present = np.flatnonzero(np.bincount(breakdown.member))
        rows = [np.flatnonzero(breakdown.member == each) for each in present]
        groups = [breakdown.entries.take(each) for each in rows]
        accounts = [Account.of(each, sizes.typical) for each in groups]
        threshold = math.log(2 * len(groups) * watched / alpha) if breakdown.watched else math.inf
        for place, sides in enumerate(weigh(accounts, sizes, has_events=has_events)):
            own, account = groups[place], accounts[place]
            exposures = own.by_period(exposure[rows[place]]), whole
            bands = account.bands(alpha / 2, sizes.typical)
            figures = _figures(periods, own, account, exposures, bands, _progress(sides, threshold))
            tracks.append(Track(breakdown.kind, breakdown.labels[present[place]], figures))
            alarms += _alarms(tracks[-1], account, sides, threshold)
        mix += _mix(tracks[-len(groups) :]) if len(groups) > 1 else ()
    alarms.sort(key=lambda alarm: periods.index(alarm.period))
    return Course(tuple(tracks), tuple(alarms), tuple(mix))
