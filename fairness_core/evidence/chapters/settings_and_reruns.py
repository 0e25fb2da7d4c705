"""Against shopping for a verdict: every setting, its default, and what other settings find."""

from collections import Counter
from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import Any

from fairness_core import wording
from fairness_core.evidence.document import Chapter, Part, part
from fairness_core.evidence.entries import Entry
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.reruns import HOLDS, LOST, NOT_TESTED, Robustness

SETTINGS_TITLE = "Every setting"
_OUTCOMES = {HOLDS: "Holds", LOST: "Lost", NOT_TESTED: wording.UNKNOWN}
_METHOD = (
    "The studies below were run again with fewer groups, more groups, other seeds and capped "
    "claims, one change at a time. A finding holds when the rerun has one in the same direction on "
    "the same or an overlapping group; for a hidden segment, on a rule whose factors include, or "
    "are among, its own.",
    "A lost finding is less sure, not disproved: wider groups dilute a gap, and narrower ones have "
    "less data. A cap also rebalances the premiums, so it removes a gap that the whole book "
    "shares, and it leaves the whole book's own test alone. Findings that only a rerun has are "
    "leads, since every rerun gives chance another try.",
)


def written(value: Any) -> str:
    """A setting's value in words."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(written, value)) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{name}: {written(item)}" for name, item in value.items()) or "none"
    return "none" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _tried(entries: Sequence[Entry]) -> list[Robustness]:
    return [entry.robustness for entry in entries if entry.robustness]


def robustness_sentence(entries: Sequence[Entry]) -> str:
    tried = _tried(entries)
    if not tried:
        return "The verdict was not tried under other settings."
    held = [each.survives(place) for each in tried for place in range(len(each.findings))]
    reruns = [
        variant for each in tried for variant in each.variants if variant.findings is not None
    ]
    more = sum(bool(variant.new) for variant in reruns)
    tail = f"Of {wording.counted(len(reruns), 'rerun')}, {more or 'none'} "
    tail += f"{'finds' if more < 2 else 'find'} something that this report does not."
    if not held:
        return f"Other group counts, seeds and a cap on large claims were tried. {tail}"
    verb = "holds" if 1 in (sum(held), len(held)) else "hold"
    return (
        f"{sum(held)} of {wording.counted(len(held), 'finding')} {verb} under every other group "
        f"count, seed and cap on large claims that was tried. {tail}"
    )


def departures_sentence(entries: Sequence[Entry]) -> str:
    names = dict.fromkeys(
        f"{name} ({shorten(written(entry.settings[name]), 40, placeholder=' …')})"
        for entry in entries
        for name in entry.departures
    )
    if not names:
        return "Every study has its default settings."
    return f"Settings that differ from the default: {wording.listed(list(names), 12)}."


def _settings_table(title: str, entries: Sequence[Entry], *, every: bool) -> Exhibit:
    kinds = dict.fromkeys(("Setting", "Value", "Default", "Studies"), TEXT)
    studies: dict[tuple[str, str, str], list[str]] = {}
    for entry in entries:
        for name, value in entry.settings.items():
            if every or name in entry.departures:
                row = name, written(value), written(entry.defaults.get(name))
                studies.setdefault(row, []).append(entry.study.title)
    cells = [
        (*row, "All" if len(titles) == len(entries) else ", ".join(titles))
        for row, titles in sorted(studies.items(), key=lambda item: len(item[1]) < len(entries))
    ]
    return exhibit(title, kinds, cells)


def _findings_table(title: str, tried: Robustness) -> Exhibit:
    names = ("Where", "Group", "Verdict", *(variant.name for variant in tried.variants))
    cells = [
        (
            *(flag.scope, "Whole book" if flag.is_overall else flag.label),
            wording.VERDICT_WORDS[flag.verdict],
            *(_OUTCOMES[variant.outcomes[place]] for variant in tried.variants),
        )
        for place, flag in enumerate(tried.findings)
    ]
    return exhibit(f"{title}: does each finding survive?", dict.fromkeys(names, TEXT), cells)


def _variants_table(title: str, tried: Robustness) -> Exhibit:
    cells = []
    for variant in tried.variants:
        new = [f"{count} in {scope}" for scope, count in Counter(variant.new).items()]
        said = "Could not be run" if variant.findings is None else wording.listed(new) or "None"
        cells.append((variant.name, variant.findings, said))
    caps = [f"{name} {cap:,.15g}" for each in tried.variants for name, cap in each.caps.items()]
    note = f"Caps, near the 99th percentile of the claims: {'; '.join(caps)}." if caps else ""
    kinds = {"Rerun": TEXT, "Findings": "count", "Not among this report's findings": TEXT}
    return exhibit(f"{title}: what each rerun finds", kinds, cells, note)


def robustness_chapter(entries: Sequence[Entry]) -> Chapter:
    departures = _settings_table("Settings that differ from the default", entries, every=False)
    parts: list[Part] = [
        part("", [robustness_sentence(entries), *(_METHOD if _tried(entries) else ())]),
        part("Choices made", [departures_sentence(entries)], departures),
    ]
    for entry in entries:
        if tried := entry.robustness:
            title = entry.study.title
            parts.append(
                part(title, (), _findings_table(title, tried), _variants_table(title, tried))
            )
    return Chapter("robustness", "Does the verdict depend on the settings?", tuple(parts))


def settings_chapter(
    entries: Sequence[Entry], own: Sequence[tuple[str, Any, Any]], versions: Mapping[str, str]
) -> Chapter:
    """`own` are the report's own settings, each with its value and its default."""
    studies = _settings_table(SETTINGS_TITLE, entries, every=True)
    rows = [(name, written(value), written(default), "Report") for name, value, default in own]
    table = exhibit(SETTINGS_TITLE, studies.kinds, [*studies.frame.to_numpy(), *rows])
    software = exhibit("Software", {"Package": TEXT, "Version": TEXT}, versions.items())
    said = (
        "With the evidence bundle and the data, “fairness verify BUNDLE FILE” computes every "
        "figure again and names any that differs."
    )
    return Chapter("settings", "Settings and software", (part("", [said], table, software),))
