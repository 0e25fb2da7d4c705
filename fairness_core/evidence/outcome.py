"""What a verification found."""

from dataclasses import asdict, dataclass
from typing import Any

from fairness_core import wording
from fairness_core.evidence import bundle as bundles
from fairness_core.evidence.differences import Difference
from fairness_core.exhibits.sections import Answer, Section
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.studies.result import short_repr


@dataclass(frozen=True, repr=False)
class Verification:
    """`notes` say what may explain a difference, what could not be checked, and what today's
    methods would say."""

    studies: tuple[str, ...]
    differences: tuple[Difference, ...]
    notes: tuple[str, ...]

    @property
    def matches(self) -> bool:
        return not self.differences

    @property
    def answer(self) -> Answer:
        if self.matches:
            studies = wording.listed([OUTLINES[name].title.lower() for name in self.studies], 9)
            detail = f"Every figure was computed again from the data, for: {studies}."
            return Answer("neutral", "The bundle matches the data.", detail)
        kinds = [each.kind for each in self.differences]
        said = [each.where for each in self.differences if each.kind != "figure"][:6]
        if count := kinds.count("figure"):
            said.append(
                f"{wording.counted(count, 'figure')} {'differs' if count == 1 else 'differ'}"
            )
        elif "study" not in kinds:
            said.append("Every recomputed figure matches")
        return Answer("finding", "The bundle does not match.", ". ".join(said) + ".")

    def table(self, most: int = 500) -> Exhibit:
        kinds = dict.fromkeys(("What differs", "In the bundle", "Found now"), TEXT)
        cells = [(each.where, each.bundle, each.recomputed) for each in self.differences[:most]]
        count = len(self.differences)
        note = f"The first {most:,} of {count:,} differences." if count > most else ""
        return exhibit("Differences", kinds, cells, note)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": bundles.FORMAT_VERSION,
            "matches": self.matches,
            "studies": list(self.studies),
            "differences": [asdict(each) for each in self.differences],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return short_repr(self, (self.answer.sentence, self.answer.detail))

    def _repr_html_(self) -> str:
        return Section("", self.answer, remarks=self.notes, tables=[self.table()]).to_html()
