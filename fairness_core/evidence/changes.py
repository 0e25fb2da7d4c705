"""What changed since an earlier bundle."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from fairness_core import wording
from fairness_core.evidence.document import Chapter, part
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.verdicts import FINDINGS
from fairness_core.strict_json import checked_text
from fairness_core.studies.catalogue import NAMES, study_named
from fairness_core.studies.standings import Standing, standing_of

WITHHELD = "withheld"
Key = tuple[str, str]
_ORDER = ("New finding", "Reversed", "No longer found", "Still found", "No finding")


@dataclass(frozen=True)
class Baseline:
    """All that the comparison needs of the earlier bundle, which the new one carries along."""

    created: str
    source: str
    groups: tuple[Standing, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"groups": [asdict(group) for group in self.groups]}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Baseline":
        groups = (standing_of(each["where"], each, each["verdict"]) for each in saved["groups"])
        return cls(checked_text(saved["created"]), checked_text(saved["source"]), tuple(groups))


def standings(studies: Mapping[str, Any]) -> tuple[Standing, ...]:
    """From the studies' JSON, which is all that an earlier bundle has."""
    shown = [name for name in NAMES if name in studies and WITHHELD not in studies[name]]
    return tuple(row for name in shown for row in study_named(name).standings(studies[name]))


def _change(then: Standing | None, now: Standing | None) -> str:
    before, after = (row.verdict if row and row.verdict in FINDINGS else "" for row in (then, now))
    if before and after:
        return "Still found" if before == after else "Reversed"
    return "New finding" if after else "No longer found" if before else "No finding"


@dataclass(frozen=True)
class Changes:
    baseline: Baseline
    current: tuple[Standing, ...]

    def _pairs(self) -> list[tuple[str, Key, Standing | None, Standing | None]]:
        then, now = (
            {(row.where, row.label): row for row in rows}
            for rows in (self.baseline.groups, self.current)
        )
        pairs = [(key, then.get(key), now.get(key)) for key in now | then]
        named = [(_change(before, after), key, before, after) for key, before, after in pairs]
        return sorted(named, key=lambda pair: _ORDER.index(pair[0]))

    @property
    def answer(self) -> Answer:
        kinds = [kind for kind, *_ in self._pairs()]
        new, turned, gone, still = (kinds.count(kind) for kind in _ORDER[:4])
        since = f"Since the report of {self.baseline.created[:10]} on {self.baseline.source}"
        clauses = [wording.counted(new, "new finding"), f"{gone:,} no longer found"]
        clauses += [f"{still:,} still found", *[f"{turned:,} reversed"] * bool(turned)]
        detail = (
            "Groups are matched by name, and a decile holds other policies each time. A finding "
            "that comes or goes is not itself a test of change: the gap may be much the same."
        )
        tone: Tone = "finding" if new or turned else "neutral"
        return Answer(tone, f"{since}: {wording.listed(clauses)}.", detail)

    def table(self, *, findings: bool) -> Exhibit:
        kinds = dict.fromkeys(("Where", "Group", "Change", "Then", "Now"), TEXT)
        kinds |= {
            "A/E then": "ratio",
            "A/E now": "ratio",
            "Gap then": "amount",
            "Gap now": "amount",
        }
        cells = [
            (
                *(*key, kind),
                *(wording.VERDICT_WORDS[row.verdict] if row else "No such group" for row in rows),
                *(row.actual_to_expected if row else math.nan for row in rows),
                *(row.claims - row.premium if row else math.nan for row in rows),
            )
            for kind, key, *rows in self._pairs()
            if (kind != "No finding") == findings
        ]
        title = "Findings, then and now" if findings else "Other groups, then and now"
        return exhibit(title, kinds, cells, "The gap is claims less premium.")

    def chapter(self) -> Chapter:
        tables = self.table(findings=True), self.table(findings=False)
        said = self.answer.sentence, self.answer.detail
        return Chapter("changes", "What changed", (part("", said, *tables),))
