"""What the first values of a table's columns say of their roles."""

from collections.abc import Sequence

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.reading.cells import numerals
from fairness_core.reading.table import Table

_ROWS, _MOST_COLUMNS = 2000, 300


class FirstNumbers:
    def __init__(self, table: Table) -> None:
        columns = table.numeric_columns[:_MOST_COLUMNS]
        cells = ", ".join(f"coalesce({each.sql}::VARCHAR, '')" for each in columns)
        rows = table.database.rows(f"SELECT {cells} FROM raw LIMIT {_ROWS}") if columns else []
        self._values = {
            column.name: np.nan_to_num(numerals.values_of(written), posinf=0, neginf=0)
            for column, written in zip(columns, zip(*rows, strict=True), strict=True)
        }

    def _of(self, name: str) -> Floats:
        return self._values.get(name, np.zeros(1))

    def total_among(self, names: Sequence[str]) -> str | None:
        """The column that is the sum of the others."""
        if len(names) < 3 or not set(names) <= self._values.keys():
            return None
        half = np.sum([self._values[name] for name in names], axis=0) / 2
        fits = (n for n in names if np.isclose(self._values[n], half, rtol=0.01).mean() > 0.98)
        return next(fits, None) if half.any() else None

    def is_like_claims(self, name: str) -> bool:
        """Mostly nothing, and otherwise too large for a count or a flag."""
        paid = self._of(name)[self._of(name) != 0]
        is_rare = 2 < len(paid) < 0.6 * len(self._of(name))
        return is_rare and np.median(paid) > 20 and len(np.unique(paid)) > len(paid) / 4

    def is_like_exposure(self, name: str) -> bool:
        """Parts of a year, of which the whole year is the commonest."""
        values = self._of(name)
        return bool(0 < values.min() < values.max() == 1 and (values == 1).mean() > 0.1)

    def likeliest_premium(self, claims: str, names: Sequence[str]) -> str | None:
        """Positive, varied, and nearest to the claims in total."""
        cost = self._of(claims).mean()
        ratios = {
            name: abs(np.log(values.mean() / cost))
            for name, values in ((name, self._of(name)) for name in names)
            if cost > 0 and values.min() > 0 and (values != values.round()).any()
        }
        return min((n for n in ratios if ratios[n] < 1), key=ratios.__getitem__, default=None)
