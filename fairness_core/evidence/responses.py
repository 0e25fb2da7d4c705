"""The reviewer's answers to findings. They are printed beside the verdicts, and change none."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from fairness_core.errors import InputError
from fairness_core.strict_json import checked_text

Stance = Literal["accepted", "explained", "to_be_fixed", "open"]
STANCE_WORDS: dict[Stance, str] = {
    "open": "Not answered",
    "accepted": "Accepted",
    "explained": "Explained",
    "to_be_fixed": "To be fixed",
}
LONGEST_NOTE = 2000


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class Response:
    """`finding` is the key that `answers.answer_key` gives. `open` withdraws an earlier answer."""

    finding: str
    stance: Stance
    note: str
    given: str  # ISO 8601, in UTC

    def __post_init__(self) -> None:
        if self.stance not in STANCE_WORDS or len(self.note) > LONGEST_NOTE:
            raise InputError(
                "An answer is accepted, explained or to be fixed, with a note of at most "
                f"{LONGEST_NOTE:,} characters."
            )

    @classmethod
    def now(cls, finding: str, stance: Stance, note: str) -> "Response":
        return cls(finding, stance, note.strip(), _now())

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Response":
        finding, note, given = (checked_text(saved[key]) for key in ("finding", "note", "given"))
        return cls(finding, saved["stance"], note, given)

    @property
    def words(self) -> str:
        said = f"{STANCE_WORDS[self.stance]} ({self.given[:10]})"
        return f"{said}: {self.note}" if self.note else said


def standing(given: Iterable[Response], *keys: str) -> Response | None:
    """The latest answer under any of a finding's keys, unless that withdrew it."""
    own = sorted((each for each in given if each.finding in keys), key=lambda each: each.given)
    return own[-1] if own and own[-1].stance != "open" else None
