"""One error budget, shared among the families of tests by weights that no claim can change."""

from collections.abc import Mapping
from fractions import Fraction

from fairness_core.inference.estimates import tail_probability
from fairness_core.studies.audit.results import Allowance
from fairness_core.studies.audit.selection import ItemKind

WEIGHTS: dict[ItemKind, int] = {
    "book": 5,
    "slope": 5,
    "decile": 45,
    "segment": 25,
    "hidden": 10,
    "protected": 10,
}


class Budget:
    """`pieces` says into how many equal pieces each family's share is cut: one for each coverage,
    and for each factor too. A family without any leaves its share to the others."""

    def __init__(self, confidence: float, pieces: Mapping[ItemKind, int]) -> None:
        self._pieces = {kind: count for kind, count in pieces.items() if count}
        self._whole = sum(WEIGHTS[kind] for kind in self._pieces)
        self._tail = tail_probability(confidence)
        self._tests: dict[ItemKind, list[int]] = {kind: [] for kind in self._pieces}

    def spend(self, kind: ItemKind, tests: int = 1, part: Fraction = Fraction(1)) -> Fraction:
        """The one-sided level of each of `tests` that share this `part` of one piece."""
        self._tests[kind].append(tests)
        share = Fraction(WEIGHTS[kind], self._whole * self._pieces[kind])
        return self._tail * share * part / max(tests, 1)

    def allowances(self) -> tuple[Allowance, ...]:
        return tuple(
            Allowance(kind, WEIGHTS[kind] / self._whole, sum(self._tests[kind]))
            for kind in self._pieces
        )
