"""The money that those who overpay hand to those who underpay, free of noise and of overlap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.bands import Scan
from fairness_core.studies.audit.ledger import Ledger
from fairness_core.studies.audit.ranking import Repricing
from fairness_core.studies.audit.suspects import Suspect


def _underpayers(training: Ledger, findings: Sequence[Suspect]) -> np.ndarray:
    """Marks the rows whose premium would rise. Each range is chosen afresh on these policies."""
    fit = Repricing(training)
    for each in findings:
        weights = each.contrast
        if each.bands:
            best = Scan(each.bands, replace(fit.ledger, premium=fit.premium)).best()
            weights = weights if best is None else best.take(each.bands.codes)
        fit.correct(weights, is_slope=each.leverage is not None)
    return fit.multiplier > 1


def transfers(ledger: Ledger, findings: Sequence[Suspect], held_out: np.ndarray) -> Floats:
    """Each row's part in the total. One half says who underpays, and the other by how much.

    Then the halves change places, unless a hidden segment was found on the first.
    """
    ledger, found = ledger.rebalanced(), np.zeros(len(held_out))
    is_searched = any(each.selection.kind == "hidden" for each in findings)
    for half in (held_out,) if is_searched else (held_out, ~held_out):
        tested, rising = ledger.only(half), _underpayers(ledger.only(~half), findings)
        found += tested.centred(rising) * tested.residuals
    return found / (ledger.share(held_out) or 1.0) if is_searched else found
