"""A judged group as a bundle holds it, so that a later report can say what changed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fairness_core import wording
from fairness_core.strict_json import checked_text


@dataclass(frozen=True)
class Standing:
    """A group's figures, and whether its study's headline counts it as a finding."""

    where: str
    label: str
    verdict: str
    claims: float
    premium: float

    @property
    def actual_to_expected(self) -> float:
        return self.claims / self.premium if self.premium > 0 else math.nan


def standing_of(where: str, group: Mapping[str, Any], verdict: str, label: str = "") -> Standing:
    if verdict not in wording.VERDICT_WORDS:
        raise ValueError("unknown verdict")
    amounts = float(group["claims"]), float(group["premium"])
    return Standing(checked_text(where), label or checked_text(group["label"]), verdict, *amounts)
