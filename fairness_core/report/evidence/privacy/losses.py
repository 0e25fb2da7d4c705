"""The loss distributions, screened."""

from dataclasses import replace

import numpy as np

from fairness_core.models.losses.sizes import plotted_ranks
from fairness_core.report.evidence.privacy.screen import Screen, coarse
from fairness_core.studies.losses import Losses


def screened(result: Losses, screen: Screen) -> Losses | None:
    if not result.sizes:
        return result
    blocks = screen.blocks(plotted_ranks(result.claims_sized))
    if len(blocks) < 2:
        return None

    def averaged(quantiles: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(coarse(float(np.array(quantiles)[block].mean())) for block in blocks)

    sizes = tuple(replace(law, quantiles=averaged(law.quantiles)) for law in result.sizes)
    return replace(result, observed_quantiles=averaged(result.observed_quantiles), sizes=sizes)
