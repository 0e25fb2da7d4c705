"""What the monitor found."""

from dataclasses import asdict, dataclass
from typing import Literal

import pandas as pd

from fairness_core.studies.monitor.betting import Side
from fairness_core.studies.monitor.options import MonitorOptions
from fairness_core.studies.result import Result

Followed = Literal["book", "decile", "segment"]


@dataclass(frozen=True)
class TrackPoint:
    """One group in one period. `evidence` is the share of the way to an alarm, on a log scale:
    1 is an alarm for underpaying, and -1 for overpaying."""

    period: str
    n: int
    policies: int
    claim_count: int
    exposure: float
    exposure_share: float
    claims: float
    premium: float
    actual_to_expected: float
    band: tuple[float, float]
    to_date: float
    band_to_date: tuple[float, float]
    evidence: float


@dataclass(frozen=True)
class Track:
    """One group through the periods."""

    kind: Followed
    label: str
    periods: tuple[TrackPoint, ...]


@dataclass(frozen=True)
class Alarm:
    """Raised in `period`. Its figures run from `since`, when the gap most likely began."""

    period: str
    label: str
    verdict: Side
    kind: Followed
    since: str
    actual_to_expected: float
    gap: float
    afterwards: float  # the A/E of all later periods, which the alarm did not select


@dataclass(frozen=True)
class MixShift:
    """How a period's exposure is spread over the groups, against the first period's."""

    kind: Followed
    period: str
    moved: float
    stability_index: float


@dataclass(frozen=True, repr=False)
class Monitor(Result):
    """The book, its deciles and a factor through the periods, and the alarms that they raised."""

    study_name = "monitor"
    options: MonitorOptions
    coverage: str
    periods: tuple[str, ...]
    factor: str | None
    rebalanced: bool
    rows_without_period: int
    alarms: tuple[Alarm, ...]
    tracks: tuple[Track, ...]  # the book's comes first
    mix: tuple[MixShift, ...]

    @property
    def has_finding(self) -> bool:
        return bool(self.alarms)

    def tracks_of(self, kind: Followed) -> list[Track]:
        return [each for each in self.tracks if each.kind == kind]

    def table(self) -> pd.DataFrame:
        """Every group in every period, with any alarm that was raised there."""
        raised = {(each.kind, each.label, each.period): each.verdict for each in self.alarms}
        return pd.DataFrame(
            {"kind": track.kind, "label": track.label, "period": each.period}
            | {"alarm": raised.get((track.kind, track.label, each.period), "")}
            | asdict(each)
            for track in self.tracks
            for each in track.periods
        )
