"""What today's methods would say of a bundle that earlier ones made."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.earlier.versions import changes_since
from fairness_core.errors import InputError
from fairness_core.evidence.bundle import Bundle
from fairness_core.evidence.changes import standings
from fairness_core.evidence.differences import differences
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.running import Runner
from fairness_core.studies.publishing import HEAD

_MOST_NAMED = 4


def _verdict_changes(then: Entry, now: Entry) -> Iterator[str]:
    before = {
        (row.where, row.label): row.verdict for row in standings({then.study.name: then.figures})
    }
    for row in standings({now.study.name: now.figures}):
        if (old := before.get((row.where, row.label), row.verdict)) != row.verdict:
            was, is_now = (wording.VERDICT_WORDS[each].lower() for each in (old, row.verdict))
            yield f"{row.where}, {row.label}: {is_now}, not {was}"


def todays_notes(bundle: Bundle, runner: Runner, entries: Sequence[Entry]) -> Iterator[str]:
    """Nothing, where they would give the same figures."""
    if not (changes := changes_since(bundle.methods)):
        return
    fields: Counter[str] = Counter()
    verdicts: list[str] = []
    for then in entries:
        try:
            now = runner.entry(then.study.name, replace(bundle.options, robustness=False))
        except InputError as error:
            yield f"Today's methods would refuse the {then.study.name} study. {error}"
            continue
        now = replace(now, methods=then.methods, later_settings=then.later_settings)
        found = differences(then.figures, now.figures, "", HEAD | then.study.published, [])
        fields.update(each.where.rpartition(".")[2].partition("[")[0] for each in found)
        verdicts += _verdict_changes(then, now)
    if fields:
        named = wording.listed([name for name, _ in fields.most_common()], _MOST_NAMED)
        yield (
            f"Corrected since: today's methods give other values for "
            f"{wording.counted(fields.total(), 'figure')} ({named}). The bundle has version "
            f"{bundle.methods} of the methods. In later ones, {'; '.join(changes)}."
        )
    if verdicts:
        more = f"; and {len(verdicts) - _MOST_NAMED} more" * (len(verdicts) > _MOST_NAMED)
        yield f"Today's verdicts would differ. {'; '.join(verdicts[:_MOST_NAMED])}{more}."
