"""The monitor, screened. A group goes whole: its figures to date would give away a lone period."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairness_core.grouping.range_labels import public, rounded
from fairness_core.studies.monitor.results import Followed, Monitor, PeriodFigures, Track
from fairness_core.studies.privacy import Screen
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


def _coarse(each: PeriodFigures) -> PeriodFigures:
    bands = {"band": _outwards(each.band), "band_to_date": _outwards(each.band_to_date)}
    return replace(each, evidence=math.trunc(20 * each.evidence) / 20, **bands)  # type: ignore[arg-type]


def screened(result: Monitor, screen: Screen) -> Monitor | None:
    if _hidden(result.tracks[:1], screen.min_size):
        return None
    shown: dict[tuple[Followed, str], Track] = {}
    for kind in dict.fromkeys(track.kind for track in result.tracks):
        tracks, scope = result.tracks_of(kind), scope_of(result, kind)
        hidden = _hidden(tracks, screen.min_size)
        for place, track in enumerate(tracks):
            if place in hidden:
                screen.small.add((scope, track.label))
            else:
                periods = tuple(map(_coarse, track.periods))
                shown[kind, track.label] = Track(kind, public(track.label), periods)
    alarms = (each for each in result.alarms if (each.kind, each.label) in shown)
    return replace(
        result,
        tracks=tuple(shown.values()),
        alarms=tuple(replace(each, label=public(each.label)) for each in alarms),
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
