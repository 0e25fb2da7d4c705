"""The choices of a comparison of models."""

from dataclasses import dataclass

from fairness_core.errors import InputError
from fairness_core.inference.deviance import check_power


@dataclass(frozen=True)
class CompareOptions:
    by: str | None = None
    split: str | None = None
    holdout: str | None = None
    power: float | None = None

    def __post_init__(self) -> None:
        for name in ("by", "split"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be one column's name; got {value!r}.")
        if self.holdout is not None:
            if self.split is None:
                raise InputError("--holdout names a value of the split column. Add --split COL.")
            object.__setattr__(self, "holdout", str(self.holdout))
        if self.power is not None:
            object.__setattr__(self, "power", check_power(self.power))
