"""The design matrix that the controlled gap and the cost model share."""

from dataclasses import dataclass

import numpy as np

from fairness_core.models.encoding import Encoder, Numeric, side_by_side
from fairness_core.models.interface import Experience

# A straight line through a U-shaped age curve would leave a gap that age really explains.
_KNOTS = (0.1, 0.3, 0.6, 0.9)


@dataclass(frozen=True, eq=False)
class Design:
    matrix: np.ndarray
    columns: dict[str, slice]  # each factor's
    notes: tuple[str, ...]


def design(data: Experience) -> Design:
    """The encoder's columns, with each number free to bend at four of its quantiles."""
    encoder = Encoder.learn(data)
    parts: list[np.ndarray] = []
    columns = {}
    for factor in encoder.factors:
        own = factor.columns(data.factors, False)
        if isinstance(factor, Numeric):
            values = own[0]
            knots = np.unique(np.quantile(values, _KNOTS, method="lower"))
            inner = knots[(knots > values.min()) & (knots < values.max())]
            own += [np.maximum(values - knot, 0) for knot in inner]
        columns[factor.name] = slice(len(parts), len(parts) + len(own))
        parts += own
    return Design(side_by_side(parts, len(data)), columns, encoder.notes)
