"""The money that those who overpay hand to those who underpay, free of noise and of overlap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.bands import Scan
from fairness_core.studies.audit.ledger import Ledger
from fairness_core.studies.audit.repricing import Repricing
from fairness_core.studies.audit.suspects import Suspect


def _underpayers(ledger: Ledger, half: np.ndarray, findings: Sequence[Suspect]) -> np.ndarray:
    """Marks the rows whose premium would rise. Each range is chosen afresh on this half."""
    fit = Repricing(ledger.only(half))
    for each in findings:
        weights = each.contrast
        if each.bands:
            best = Scan(each.bands, replace(fit.ledger, premium=fit.premium)).best()
            weights = weights if best is None else each.bands.members(best)
        fit.correct(weights, is_slope=each.leverage is not None)
    return fit.rising()


def transfers(ledger: Ledger, findings: Sequence[Suspect], held_out: np.ndarray) -> Floats:
    """Each row's part in the total. One half says who underpays, and the other by how much.

    Then the halves change places, unless a hidden segment was found on the first.
    """
    ledger = ledger if ledger.is_relative else ledger.rebalanced()

    def measured_on(half: np.ndarray) -> Floats:
        rising, tested = _underpayers(ledger, ~half, findings), ledger.only(half)
        found = tested.centred(rising)
        return np.multiply(found, tested.residuals, out=found)

    found = measured_on(held_out)
    if any(each.selection.kind == "hidden" for each in findings):
        return np.divide(found, ledger.share(held_out) or 1.0, out=found)
    return np.add(found, measured_on(~held_out), out=found)
