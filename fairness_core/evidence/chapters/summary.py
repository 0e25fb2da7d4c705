"""The one page for management."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fairness_core import wording
from fairness_core.evidence.changes import Changes
from fairness_core.evidence.chapters import first_page, settings_and_reruns
from fairness_core.evidence.document import Chapter, Part, part
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.responses import Response
from fairness_core.exhibits import data_checks, group_words
from fairness_core.exhibits.basis_words import basis_sentence
from fairness_core.exhibits.sections import Answer
from fairness_core.studies.review import words
from fairness_core.studies.review.sections import what_was_tested

_MOST_FINDINGS = 8
_ROOM_FOR_CHART = 10  # coverages and studies together
_ALL_JUDGED = "Every group had enough claims to be judged."
_NO_PROOF = "Where nothing was found, a gap may still exist."
_HOW_TO_READ = ": a fair group is at 100, give or take chance"


def _named(entries: Sequence[Entry], name: str) -> Entry | None:
    return next((entry for entry in entries if entry.study.name == name), None)


def deciding(entries: Sequence[Entry]) -> list[Entry]:
    """The studies that the verdict rests on, the leading one first. The audit makes the decile
    review's tests too, and allows for making more, so its word on them stands."""
    audit, review = _named(entries, "audit"), _named(entries, "review")
    if audit is None:
        return list(entries)
    is_covered = review is not None and review.result.options.by is None
    others = (x for x in entries if x is not audit and not (is_covered and x is review))
    return [audit, *others]


def _own_answer(entry: Entry) -> Answer:
    if entry.study.name == "review":
        return words.headline(entry.result)
    if entry.study.name == "audit" and not entry.is_withheld:
        return cast(Answer, entry.study.sections(entry.result)[0].answer)
    return Answer("finding" if entry.has_finding else "neutral", entry.parts[0].sentences[0])


def verdict(entries: Sequence[Entry]) -> Answer:
    """The leading study's answer. It is never a plain all-clear while another has a finding."""
    first, *rest = deciding(entries)
    answer = _own_answer(first)
    if answer.tone == "finding":
        return answer
    if first.has_finding:
        return Answer("finding", "The premiums are not fair, in groups too small to show here.")
    if others := [f"“{entry.study.title}”" for entry in rest if entry.has_finding]:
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


def _in_brief(entry: Entry) -> str:
    return f"{entry.study.title}: {' '.join(entry.parts[0].sentences[: 1 + entry.has_finding])}"


def _unjudged(told: Sequence[Entry], entries: Sequence[Entry], min_size: int) -> list[str]:
    """The thin groups of the studies `told`, and what the privacy screen took from any."""
    said = []
    for entry in told:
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
    return said


def _without_audit(review: Entry, entries: Sequence[Entry]) -> list[Part]:
    besides = ", besides the further studies below" * (len(entries) > 1)
    scope = (
        f"This report tested {what_was_tested(review.result)} only{besides}. A model can pass that "
        "test and still misprice large groups. For one answer on the whole book, add --audit."
    )
    has_room = len(review.result.coverages) + len(entries) <= _ROOM_FOR_CHART
    basis = basis_sentence(review.result.provenance, review.result.settings)
    money = _money(review, with_chart=has_room)
    return [replace(money, sentences=(scope, *money.sentences, basis))]


def _review_alone(entries: Sequence[Entry], audit: Entry) -> str:
    review = _named(entries, "review")
    if review is None or audit.has_finding or not review.has_finding or review in deciding(entries):
        return ""
    return (
        "Taken alone, the decile review has a finding. It falls short of one in the audit, which "
        "allows for making many more tests."
    )


def _with_audit(
    audit: Entry, entries: Sequence[Entry], responses: Sequence[Response]
) -> list[Part]:
    alone = part("", [_review_alone(entries, audit)])
    return [
        *first_page.findings(audit.result, responses),
        *[alone] * bool(alone.sentences),
        first_page.assurance(audit.result),
        first_page.basis(audit.result),
    ]


def _thresholds(entries: Sequence[Entry], audit: Entry | None) -> list[Part]:
    said = first_page.crossings(entries)
    if not said and audit:
        is_tested = audit.result.options.protected_columns or _named(entries, "protected")
        said = ["None." if is_tested else "None was checked: no protected attribute was named."]
    return [part("Thresholds crossed", said)] if said else []


def chapter(
    entries: Sequence[Entry], changes: Changes | None, min_size: int, responses: Sequence[Response]
) -> Chapter:
    audit, review = _named(entries, "audit"), _named(entries, "review")
    audit = None if audit and audit.is_withheld else audit
    parts = _with_audit(audit, entries, responses) if audit else []
    parts += _without_audit(review, entries) if review and not audit else []
    parts += [*_thresholds(entries, audit), *first_page.gaps_within_bands(entries)]
    further = [x for x in (deciding(entries) if audit else entries) if x is not (audit or review)]
    if audit:
        said = [*audit.result.not_tested, *_unjudged(further, entries, min_size)]
        parts.append(part("What was not tested", [" ".join([*said, _NO_PROOF])]))
    if others := [_in_brief(entry) for entry in further]:
        parts.append(part("Further studies", others))
    if changes:
        parts.append(part("What changed", [changes.answer.sentence]))
    if not audit:
        said = _unjudged(entries, entries, min_size) or [_ALL_JUDGED]
        parts.append(part("What could not be judged", [" ".join([*said, _NO_PROOF])]))
    sure = (
        f"{settings_and_reruns.robustness_sentence(entries)} "
        f"{settings_and_reruns.departures_sentence(entries)}"
    )
    parts.append(part("Does the verdict depend on the settings?", [sure]))
    return Chapter("summary", "Summary", tuple(parts))
