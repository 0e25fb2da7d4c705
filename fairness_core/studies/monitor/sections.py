"""The monitor, written up."""

from collections.abc import Sequence

from fairness_core import wording
from fairness_core.exhibits.sections import Chart, Section, chart
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.monitor import charts, words
from fairness_core.studies.monitor.results import Followed, Monitor, Track

_BAND = {"Band from": "ratio", "Band to": "ratio"}


def track_name(result: Monitor, track: Track) -> str:
    return words.group_name(result, track.kind, track.label)


def _alarms_table(result: Monitor) -> Exhibit:
    kinds = dict.fromkeys(("Raised in", "Group", "Verdict", "Began about"), TEXT)
    kinds |= {"A/E until the alarm": "ratio", "Gap": "amount", "A/E afterwards": "ratio"}
    rows = [
        (
            each.period,
            wording.capitalised(words.group_name(result, each.kind, each.label)),
            *(wording.VERDICT_WORDS[each.verdict], each.since),
            *(each.actual_to_expected, each.gap, each.afterwards),
        )
        for each in result.alarms
    ]
    note = (
        "The gap is claims less expected claims. The periods that raised an alarm tend to "
        "overstate it; those afterwards do not."
    )
    return exhibit("Alarms", kinds, rows, note)


def periods_table(result: Monitor, track: Track) -> Exhibit:
    is_loss_ratio = result.rebalanced and track.kind == "book"
    base, ratio = ("Premium", "Loss ratio") if is_loss_ratio else ("Expected", "A/E")
    kinds = {"Period": TEXT, "Rows": "count", "Exposure": "amount", "Claims": "amount"}
    kinds |= {base: "amount", ratio: "ratio"} | _BAND | {f"{ratio} to date": "ratio"}
    rows = [
        (p.period, p.n, p.exposure, p.claims, p.premium, p.actual_to_expected, *p.band, p.to_date)
        for p in track.periods
    ]
    note = f"Each band is at {wording.level(result.settings.confidence)}, for its period alone."
    return exhibit(f"By period: {track_name(result, track)}", kinds, rows, note)


def track_charts(result: Monitor, track: Track) -> list[Chart]:
    name, level = track_name(result, track), wording.level(result.settings.confidence)
    is_loss_ratio = result.rebalanced and track.kind == "book"
    course = chart(
        f"Claims through the periods: {name}",
        *(charts.course, track, result.alarms, level),
        is_loss_ratio=is_loss_ratio,
        note="A band that misses 1 is no finding by itself.",
    )
    note = "An alarm is raised when the line reaches a dashed one."
    evidence = chart(f"Evidence: {name}", charts.evidence, track, result.alarms, note=note)
    return [course] if is_loss_ratio else [course, evidence]


def summary(result: Monitor) -> Section:
    book = result.tracks[0]
    return Section(
        "Monitoring",
        words.answer(result),
        words.warnings(result),
        words.remarks(result),
        track_charts(result, book),
        [_alarms_table(result), periods_table(result, book)],
    )


def _to_date_table(result: Monitor, tracks: Sequence[Track], name: str) -> Exhibit:
    alarms = {(each.kind, each.label): each for each in result.alarms}
    kinds = {"Group": TEXT, "Claims": "amount", "Expected": "amount", "A/E": "ratio"} | _BAND
    kinds |= {"First share": "percent", "Latest share": "percent", "Alarm": TEXT}
    rows = []
    for track in tracks:
        first, last = track.periods[0], track.periods[-1]
        alarm = alarms.get((track.kind, track.label))
        rows.append(
            (
                track.label,
                sum(each.claims for each in track.periods),
                sum(each.premium for each in track.periods),
                *(last.to_date, *last.band_to_date, first.exposure_share, last.exposure_share),
                f"{wording.VERDICT_WORDS[alarm.verdict]}, {alarm.period}" if alarm else "None",
            )
        )
    return exhibit(f"To date: {name}", kinds, rows, "The shares are of each period's exposure.")


def family_section(result: Monitor, kind: Followed) -> Section:
    tracks, name = result.tracks_of(kind), words.family_name(result, kind)
    axis = str(result.factor) if kind == "segment" else "Cheapest to dearest"
    note = (
        "Each cell has the period's A/E. The colour deepens as evidence gathers: orange for "
        "overpaying, blue for underpaying. ▼ and ▲ mark alarms."
    )
    drawn = chart(
        f"A/E by period: {name}", charts.evidence_map, tracks, result.alarms, axis, note=note
    )
    table = _to_date_table(result, tracks, name)
    return Section(f"Through the periods: {name}", charts=[drawn], tables=[table])


def mix_section(result: Monitor, kind: Followed) -> Section:
    tracks, name = result.tracks_of(kind), words.family_name(result, kind)
    axis = str(result.factor) if kind == "segment" else "Cheapest to dearest"
    note = "Shares of exposure. Purple has grown since the first period, and gold has shrunk."
    table = exhibit(
        f"Shift in the mix: {name}",
        {"Period": TEXT, "Exposure moved": "percent", "Stability index": "ratio"},
        [
            (each.period, each.moved, each.stability_index)
            for each in result.mix
            if each.kind == kind
        ],
        "Against the first period. By custom, an index over 0.1 is notable, and over 0.25 large.",
    )
    drawn = chart(f"The mix by period: {name}", charts.mix_map, tracks, axis, note=note)
    return Section(f"Mix of business: {name}", charts=[drawn], tables=[table])


def families(result: Monitor) -> list[Followed]:
    return [*dict.fromkeys(track.kind for track in result.tracks[1:])]


def sections(result: Monitor) -> list[Section]:
    writers = (family_section, mix_section)
    return [summary(result), *(write(result, k) for write in writers for k in families(result))]
