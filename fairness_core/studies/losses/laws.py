"""What every fitted distribution reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LawFit:
    """A moment that does not exist is infinite. `note` is empty unless the fit is in doubt."""

    name: str
    parameters: dict[str, float]
    log_likelihood: float
    aic: float
    mean: float
    variance: float
    note: str
