"""One fit as a task that any thread or process can run, with the same outcome."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from fairness_core.models import catalogue, scores
from fairness_core.models.cross_validation import DEFAULT_POWER
from fairness_core.models.interface import DetailTables, Experience, FitError, Tuning


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    import_module("glum")  # the controller knows only the libraries already loaded
    return ThreadpoolController()


class _Steady:
    """A sum shared among threads ends on other digits, so each fit gets one thread. Libraries'
    warnings are held back, since results say the same. The BLAS limit and the warning filters
    belong to the process: the first fit to start sets them, and the last to end restores them."""

    def __init__(self) -> None:
        self._lock, self._fits, self._held = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            pools = _thread_pools()
            if not self._fits:
                self._held.enter_context(pools.select(user_api="blas").limit(limits=1))
                self._held.enter_context(warnings.catch_warnings())
                warnings.filterwarnings("ignore", module="glum|sklearn|tabmat|scipy")
            self._fits += 1
        try:
            with pools.select(user_api="openmp").limit(limits=1), np.errstate(all="ignore"):
                yield
        finally:
            with self._lock:
                self._fits -= 1
                if not self._fits:
                    self._held.close()


steady = _Steady()


@dataclass(frozen=True, eq=False)
class Task:
    """Learn from the rows under the mask `train`. Then price those under `price`, or else
    describe the model and price the `profiles`. With `trainings`, score it on `train` too."""

    model: str
    data: Experience
    tuning: Tuning
    cap: float | None
    train: np.ndarray
    price: np.ndarray | None = None
    profiles: pd.DataFrame | None = None
    trainings: np.ndarray | None = None  # how many splits learn from each row


@dataclass(frozen=True, eq=False)
class Outcome:
    failure: str = ""
    rate: np.ndarray = field(default_factory=lambda: np.empty(0))
    converged: bool = True
    figures: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    details: DetailTables = field(default_factory=dict)
    training: np.ndarray = field(default_factory=lambda: np.zeros(3))  # `scores.error_sums`


def _capped(data: Experience, cap: float) -> Experience:
    """The parts of a claim shrink with it."""
    claims = np.minimum(data.claims, cap)
    kept = cap / np.maximum(data.claims, cap)
    parts = None if data.components is None else data.components.mul(kept, axis=0)
    return replace(data, claims=claims, components=parts)


def _fit(task: Task) -> Outcome:
    data = task.data.take(task.train)
    learned = data if task.cap is None else _capped(data, task.cap)
    learned.require_cost()
    fitted = catalogue.load(task.model)(learned, task.tuning)
    frame = task.profiles if task.price is None else task.data.factors.iloc[task.price]
    level = data.claims.sum() / learned.claims.sum()
    rate = fitted.rate(frame) * level
    if not np.isfinite(rate).all():
        raise FitError("Some of its premiums are not finite.")
    figures = {name: float(value) for name, value in fitted.figures.items()}
    details = fitted.details() if task.price is None else {}
    outcome = Outcome("", rate, bool(fitted.converged), figures, fitted.notes, details)
    if task.trainings is None:
        return outcome
    scoring = scores.floor_of(task.data), task.tuning.power or DEFAULT_POWER
    seen, weight = fitted.rate(data.factors) * level, 1 / task.trainings[task.train]
    return replace(outcome, training=scores.error_sums(data, seen, *scoring, weight))


def run(task: Task) -> Outcome:
    try:
        with steady():
            return _fit(task)
    except FitError as error:
        return Outcome(str(error))
    except MemoryError:
        return Outcome("It ran out of memory. Use fewer factors, or fewer levels.")
    except Exception as error:  # whatever a library raises must not stop the other models
        return Outcome(f"The fit broke down ({type(error).__name__}: {str(error)[:200]}).")
