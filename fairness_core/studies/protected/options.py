"""The choices of the protected-groups study."""

from dataclasses import dataclass

from fairness_core.errors import InputError, number_between, whole_number
from fairness_core.reading.options import names

MAX_BANDS = 20


@dataclass(frozen=True)
class ProtectedOptions:
    attribute: tuple[str, ...] = ()
    probability: tuple[str, ...] = ()
    reference: str | None = None
    factor: tuple[str, ...] = ()
    coverage: str | None = None
    bands: int = 5
    favourable: float = 0.5
    impact_threshold: float = 0.8
    gap_threshold: float = 0.05
    interactions: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            name: names(getattr(self, name)) for name in ("attribute", "probability", "factor")
        }
        for name in ("favourable", "impact_threshold", "gap_threshold"):
            checked[name] = number_between(name, getattr(self, name), 0, 1)
        checked["bands"] = whole_number("bands", self.bands, 1, MAX_BANDS)
        checked["reference"] = None if self.reference is None else str(self.reference)
        checked["interactions"] = bool(self.interactions)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not self.columns:
            raise InputError(
                "No protected attribute was chosen. Name a column of labels with --attribute, or "
                "a column of membership probabilities with --probability."
            )
        if len(set(self.columns)) < len(self.columns):
            raise InputError("An attribute is named twice. Name each once.")

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.attribute, *self.probability)
