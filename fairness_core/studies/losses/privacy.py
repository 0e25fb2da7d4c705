"""The loss distributions, screened."""

from dataclasses import replace

import numpy as np

from fairness_core.studies.losses.results import Losses
from fairness_core.studies.losses.sizes import plotted_ranks
from fairness_core.studies.losses.tails import TailCount
from fairness_core.studies.privacy import Screen, coarse
from fairness_core.studies.publishing import PROSE, fitted, listed, since


def _wide_steps(tail: tuple[TailCount, ...], screen: Screen) -> tuple[TailCount, ...]:
    """The counts are running totals, so enough claims must lie above the last and between two."""
    kept: list[TailCount] = []
    for each in reversed(tail):
        if each.observed - (kept[-1].observed if kept else 0) >= screen.least_rows:
            kept.append(each)
    return tuple(reversed(kept))


def screened(result: Losses, screen: Screen) -> Losses | None:
    if (large := screen.large_claims(result.coverage, result.settings.cap)).outliers:
        seen, *fitted_laws = result.aggregates
        seen = replace(seen, variance=coarse(seen.variance * large.widening**2, 2))
        result = replace(result, aggregates=(seen, *fitted_laws))
    if not result.sizes:
        return result
    blocks = screen.blocks(plotted_ranks(result.claims_sized), screen.least_rows)
    if len(blocks) < 2:
        return None

    def averaged(quantiles: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(screen.mean(np.array(quantiles)[block]) for block in blocks)

    sizes = tuple(
        replace(law, quantiles=averaged(law.quantiles), tail=_wide_steps(law.tail, screen))
        for law in result.sizes
    )
    return replace(result, observed_quantiles=averaged(result.observed_quantiles), sizes=sizes)


_LAW = listed("name parameters log_likelihood aic mean variance", note=PROSE)
_TAIL = listed(tail=since(2, listed("over observed expected p missed")), misses_tail=since(2))
PUBLISHED = listed(
    "coverage observed_counts claims_sized mismatched_rows observed_quantiles",
    sizes_are_totals=since(2),
    ratios=listed("count ratio a b"),
    counts=fitted(_LAW | listed("chi_square degrees_of_freedom p expected")),
    sizes=fitted(_LAW | listed("largest_gap quantiles") | _TAIL),
    aggregates=fitted(listed("count size mean variance")),
)
