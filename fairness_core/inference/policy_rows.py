"""A book's rows as arrays, for work that must hold some policies out."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.claim_scales import ClaimScales, scales_of
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.partitions import OVERALL, Group, Partition


@dataclass(frozen=True, eq=False)
class PolicyRows:
    """`policy` never falls from one row to the next. `codes` has a line for each factor, with
    each row's segment."""

    policy: Integers
    exposure: Floats
    claims: Floats
    premium: Floats
    codes: np.ndarray

    def __len__(self) -> int:
        return len(self.policy)

    def where(self, kept: np.ndarray) -> "PolicyRows":
        columns = (self.policy, self.exposure, self.claims, self.premium)
        policy, exposure, claims, premium = (column[kept] for column in columns)
        return PolicyRows(policy, exposure, claims, premium, self.codes.compress(kept, axis=1))

    def by_policy(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.policy, prepend=-1)))

    def half(self, seed: int, purpose: int) -> np.ndarray:
        """Marks the rows of about half the policies.

        Each policy tosses its own coin. A hash of a row's values would send all identical rows
        without a claim to one side, and so invent a gap on both.
        """
        coins = np.random.default_rng([seed, purpose]).random(self.policy.max(initial=0) + 1)
        return coins[self.policy] < 0.5

    def adjusted(self, rebalance: bool, cap: float | None) -> "PolicyRows":
        """Claims capped, and premiums scaled to the same total."""
        if not rebalance and cap is None:
            return self
        claims = self.claims if cap is None else np.minimum(self.claims, cap)
        charged = self.premium.sum()
        scale = claims.sum() / charged if charged > 0 else 1.0
        return replace(self, claims=claims, premium=self.premium * scale)

    def group(self, label: str, key: int) -> Group:
        totals = (float(part.sum()) for part in (self.exposure, self.claims, self.premium))
        exposure, claims, premium = totals
        residuals = Sample(self.by_policy(self.claims - self.premium), key=key)
        count = int(np.count_nonzero(self.claims))
        return Group(label, len(self), exposure, claims, premium, count, residuals)

    def partitions(
        self, splits: list[tuple[np.ndarray, tuple[str, ...]]], *, rebalanced: bool
    ) -> list[Partition]:
        """One partition for each pair of the rows' places and those places' labels."""
        # Nobody reads a part's overall row, so a single row stands in and saves resampling it.
        overall = self.where(np.arange(len(self)) == 0).group(OVERALL, 0)
        paid = self.by_policy(self.claims)
        sizes = np.sort(paid[paid != 0])

        def groups(places: np.ndarray, labels: tuple[str, ...]) -> tuple[Group, ...]:
            present = np.flatnonzero(np.bincount(places)).tolist()
            return tuple(bare.where(places == key).group(labels[key], key) for key in present)

        def scales(places: np.ndarray) -> ClaimScales | None:
            count = int(places.max()) + 1
            keys, unit = np.unique(self.policy * count + places, return_inverse=True)
            amounts = (
                np.bincount(unit, each).astype(float)
                for each in (self.claims, self.premium, self.exposure)
            )
            return scales_of(keys % count, *amounts)

        bare = replace(self, codes=self.codes[:0])
        return [
            Partition("", groups(*each), overall, sizes, sizes, rebalanced, scales(each[0]))
            for each in splits
        ]
