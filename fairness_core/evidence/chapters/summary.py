"""The one page for management."""

from collections.abc import Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.evidence.changes import Changes
from fairness_core.evidence.chapters import settings_and_reruns
from fairness_core.evidence.document import Chapter, Part, part
from fairness_core.evidence.entries import Entry
from fairness_core.exhibits import data_checks, group_words
from fairness_core.exhibits.sections import Answer
from fairness_core.studies.review import words

_MOST_FINDINGS = 8
_ROOM_FOR_CHART = 10  # coverages and studies together
_HOW_TO_READ = ": a fair group is at 100, give or take chance"


def verdict(entries: Sequence[Entry]) -> Answer:
    """The first study's answer. It is never a plain all-clear while any study has a finding."""
    first = entries[0]
    if first.study.name == "review":
        answer = words.headline(first.result)
    else:
        answer = Answer("finding" if first.has_finding else "neutral", first.parts[0].sentences[0])
    if answer.tone == "finding":
        return answer
    if first.has_finding:
        return Answer("finding", "The premiums are not fair, in groups too small to show here.")
    if others := [f"“{entry.study.title}”" for entry in entries if entry.has_finding]:
        sentence = f"Some groups overpay or underpay: see {wording.listed(others)}."
        return Answer("finding", sentence, f"“{first.study.title}” alone does not show them.")
    return answer


def _money(entry: Entry, *, with_chart: bool) -> Part:
    review = entry.result
    table = words.findings_exhibit(review)
    if (more := len(table.frame) - _MOST_FINDINGS) > 0:
        note = f"{table.note} The decile review lists {more:,} more."
        table = replace(table, frame=table.frame.head(_MOST_FINDINGS), note=note)
    whole = review.coverages[-1].overall
    totals = (
        f"Premiums of {wording.money(whole.premium)} face claims of {wording.money(whole.claims)}. "
        f"{group_words.rows_sentence(review.provenance)}"
    )
    unmatched = data_checks.unmatched_sentence(review.provenance.checks)
    said = [totals, unmatched, words.shared_gap_sentence(review), words.adjustment_sentence(review)]
    drawings = tuple(
        replace(each, title=each.title + _HOW_TO_READ) for each in entry.parts[0].drawings
    )
    drawings = drawings if with_chart else ()
    return replace(part("", [" ".join(filter(None, said))], table), drawings=drawings)


def _unjudged(entries: Sequence[Entry], min_size: int) -> list[str]:
    said = []
    for entry in entries:
        if entry.study.name == "review":
            said += words.open_questions(entry.result)
            dominated = [c.name for c in entry.result.coverages if c.claim_profile.dominated]
            if dominated and entry.result.settings.cap is None:
                said.append(
                    f"A few large claims can sway the verdict on {wording.listed(dominated)}."
                )
        elif count := entry.unjudged:
            number = wording.counted(count, "group")
            said.append(f"{entry.study.title}: too few claims to judge {number}.")
    if small := sum(entry.small_groups for entry in entries):
        hidden = sum(entry.small_findings for entry in entries)
        said.append(
            f"To show no group of under {min_size:,} policies, this report pools or leaves out "
            f"{wording.counted(small, 'group')}"
            + (f", with {wording.counted(hidden, 'finding')} among them." if hidden else ".")
        )
    said = said or ["Every group had enough claims to be judged."]
    return [" ".join([*said, "Where nothing was found, a gap may still exist."])]


def chapter(entries: Sequence[Entry], changes: Changes | None, min_size: int) -> Chapter:
    reviews = [entry for entry in entries if entry.study.name == "review"]
    parts = [
        _money(each, with_chart=len(each.result.coverages) + len(entries) <= _ROOM_FOR_CHART)
        for each in reviews
    ]
    others = [
        f"{entry.study.title}: {' '.join(entry.parts[0].sentences[: 1 + entry.has_finding])}"
        for entry in entries
        if entry not in reviews
    ]
    if others:
        parts.append(part("Further studies", others))
    if changes:
        parts.append(part("What changed", [changes.answer.sentence]))
    sure = (
        f"{settings_and_reruns.robustness_sentence(entries)} "
        f"{settings_and_reruns.departures_sentence(entries)}"
    )
    parts += [
        part("What could not be judged", _unjudged(entries, min_size)),
        part("Does the verdict depend on the settings?", [sure]),
    ]
    return Chapter("summary", "Summary", tuple(parts))
