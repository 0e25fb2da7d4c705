"""The monitor, screened. A group goes whole: its figures to date would give away a lone period."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fairness_core.grouping.range_labels import public, rounded
from fairness_core.studies import dominance
from fairness_core.studies.census import LargeClaims
from fairness_core.studies.monitor.results import Alarm, Followed, Monitor, Track, TrackPoint
from fairness_core.studies.privacy import Screen, ratio
from fairness_core.studies.publishing import listed


def scope_of(result: Monitor, kind: Followed) -> str:
    return str(result.factor) if kind == "segment" else result.coverage


def _isolates(policies: np.ndarray, min_size: int) -> bool:
    return bool(((policies > 0) & (policies < min_size)).any())


def _hidden(tracks: Sequence[Track], min_size: int) -> set[int]:
    """The groups with a small period, and as many more as stop subtraction from finding one."""
    policies = np.array([[each.policies for each in track.periods] for track in tracks])
    hidden = {place for place, line in enumerate(policies) if _isolates(line, min_size)}
    for place in np.argsort(policies.sum(axis=1), kind="stable").tolist():
        if not _isolates(policies[sorted(hidden)].sum(axis=0), min_size):
            break
        hidden.add(place)
    return hidden


def _outwards(band: tuple[float, float]) -> tuple[float, float]:
    """Exact limits would give the largest claim. These are rounded to suit their width."""
    low, high = band
    if not high > low:
        return band
    step = 10.0 ** math.floor(math.log10((high - low) / 3))
    return rounded(math.floor(low / step) * step, 9), rounded(math.ceil(high / step) * step, 9)


def _moves(tracks: Sequence[Track], large: LargeClaims) -> np.ndarray:
    """What to add to each group's claims in each period. Other tables give the groups' totals as
    well as the periods', so a period that needs no rounding takes up the difference."""

    def claimed(each: TrackPoint) -> dominance.Claimed:
        if each.claim_count < dominance.FEWEST_CLAIMANTS:
            return dominance.Claimed(each.claims, each.claim_count, each.claims, 0.0)
        return large.guess(each.claims, each.n, each.claim_count)

    cells = [list(map(claimed, track.periods)) for track in tracks]
    moves = np.array([dominance.moves(column) for column in zip(*cells, strict=True)]).T
    claims = np.array([[each.total for each in line] for line in cells])
    if len(calm := np.flatnonzero(~moves.any(axis=0))):
        last = calm[claims[:, calm].sum(axis=0).argmax()]
        has_room = np.array([line[last].claimants >= dominance.FEWEST_CLAIMANTS for line in cells])
        undone = -moves.sum(axis=1) * has_room
        undone[claims[:, last].argmax()] -= undone.sum()
        moves[:, last] = np.maximum(undone, -np.abs(claims[:, last]) / 2) * has_room
    return moves


def _band(
    band: tuple[float, float], old: float, new: float, widening: float
) -> tuple[float, float]:
    """About the ratio as it is shown."""
    low, high = (new + widening * (end - old) for end in band)
    return _outwards((max(low, 0.0) if band[0] >= 0 else low, high))


def _coarse(track: Track, moves: np.ndarray, large: LargeClaims) -> Iterator[TrackPoint]:
    """From the period of an outlier on, every upper limit allows for another like it."""
    moved = premium = 0.0
    widening = 1.0
    for each, move in zip(track.periods, moves.tolist(), strict=True):
        moved, premium = moved + move, premium + each.premium
        if any(0.9 * outlier <= each.claims for outlier in large.outliers):
            widening = large.widening
        now = ratio(each.claims + move, each.premium) if move else each.actual_to_expected
        to_date = each.to_date + ratio(moved, premium)
        yield replace(
            each,
            claims=each.claims + move,
            actual_to_expected=now,
            band=_band(each.band, each.actual_to_expected, now, widening),
            to_date=to_date,
            band_to_date=_band(each.band_to_date, each.to_date, to_date, widening),
            evidence=math.trunc(20 * each.evidence) / 20,
        )


def _alarm(alarm: Alarm, track: Track) -> Alarm:
    """With the totals that its track shows."""
    names = [each.period for each in track.periods]
    end = names.index(alarm.period) + 1
    (claims, premium), later = (
        (math.fsum(each.claims for each in run), math.fsum(each.premium for each in run))
        for run in (track.periods[names.index(alarm.since) : end], track.periods[end:])
    )
    return replace(
        alarm,
        label=track.label,
        actual_to_expected=ratio(claims, premium),
        gap=claims - premium,
        afterwards=ratio(*later),
    )


def screened(result: Monitor, screen: Screen) -> Monitor | None:
    if _hidden(result.tracks[:1], screen.min_size):
        return None
    shown: dict[tuple[Followed, str], Track] = {}
    large = screen.large_claims(result.coverage, result.settings.cap)
    for kind in dict.fromkeys(track.kind for track in result.tracks):
        tracks, scope = result.tracks_of(kind), scope_of(result, kind)
        hidden = _hidden(tracks, screen.min_size)
        moves = _moves(tracks, large if len(tracks) > 1 else LargeClaims()) * screen.coarsens
        screen.has_coarsened |= bool(moves.any())
        for place, track in enumerate(tracks):
            if place in hidden:
                screen.small.add((scope, track.label))
            else:
                periods = tuple(_coarse(track, moves[place], large))
                shown[kind, track.label] = Track(kind, public(track.label), periods)
    alarms = (each for each in result.alarms if (each.kind, each.label) in shown)
    return replace(
        result,
        tracks=tuple(shown.values()),
        alarms=tuple(_alarm(each, shown[each.kind, each.label]) for each in alarms),
        mix=tuple(
            replace(
                each, moved=round(each.moved, 3), stability_index=round(each.stability_index, 3)
            )
            for each in result.mix
        ),
    )


PUBLISHED = listed(
    "coverage periods factor rebalanced rows_without_period",
    alarms=listed("period label verdict kind since actual_to_expected gap afterwards"),
    tracks=listed(
        "kind label",
        periods=listed(
            "period n policies exposure exposure_share claims premium actual_to_expected band "
            "to_date band_to_date evidence"
        ),
    ),
    mix=listed("kind period moved stability_index"),
)
