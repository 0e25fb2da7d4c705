"""The choices of the audit."""

from dataclasses import dataclass
from typing import Any

from fairness_core.errors import InputError, named
from fairness_core.options import COLUMN, DISTINCT_COLUMNS, SWITCH, Options, option
from fairness_core.studies.outline import Outline
from fairness_core.studies.protected.options import ProtectedOptions


def _as_in_protected(name: str) -> Any:
    """A report gives one value to both studies, so they must mean the same by it."""
    each = ProtectedOptions.declared()[name]
    return option(each.default, each.kind, each.help, each.label)


@dataclass(frozen=True)
class AuditOptions(Options):
    by: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "The rating factors to test; otherwise the audit chooses.", "Factors"
    )
    leave_out: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "Columns that the audit must not choose as factors.", "Leave out"
    )
    period: str | None = option(
        None, COLUMN, "A year or date column, to test and to follow gaps through.", "Period"
    )
    no_search: bool = option(
        False, SWITCH, "Do not look for mispriced combinations of factors.", "Skip hidden segments"
    )
    attribute: tuple[str, ...] = _as_in_protected("attribute")
    probability: tuple[str, ...] = _as_in_protected("probability")
    reference: str | None = _as_in_protected("reference")
    favourable: float = _as_in_protected("favourable")
    impact_threshold: float = _as_in_protected("impact_threshold")
    gap_threshold: float = _as_in_protected("gap_threshold")

    def __post_init__(self) -> None:
        super().__post_init__()
        if both := [name for name in self.by if name in self.leave_out]:
            raise InputError(
                f"{both[0]!r} is named in both {named('by')} and {named('leave_out')}. "
                "Take it out of one."
            )
        if len(set(self.protected_columns)) < len(self.protected_columns):
            raise InputError("An attribute is named twice. Name each once.")
        if self.reference is not None and not self.protected_columns:
            raise InputError(f"{named('reference')} needs {named('attribute')} too.")

    @property
    def protected_columns(self) -> tuple[str, ...]:
        return (*self.attribute, *self.probability)


OUTLINE = Outline(
    "audit",
    "Audit",
    "Give one answer for the whole book: who is mispriced, by how much, and how sure that is.",
    AuditOptions,
    "Audit",
    asked_by=("audit",),
    # Asking for the segments study must not narrow the audit. Both take the period and attribute.
    renamed_in_report={"by": "audit_by"},
    has_findings=True,
)
