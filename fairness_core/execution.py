"""Where work runs and who hears of its progress. Nothing here can change a result."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from fairness_core.errors import whole_number

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Called with a step's name and the share done. It may raise to stop the work.
Progress = Callable[[str, float], None]

MAX_THREADS = 1024


@dataclass(frozen=True)
class _Execution:
    threads: int
    progress: Progress | None = None


_current: ContextVar[_Execution] = ContextVar("execution")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _execution() -> _Execution:
    return _current.get(_Execution(_available_cores()))


@contextmanager
def running(*, threads: int | None = None, progress: Progress | None = None) -> Iterator[None]:
    """Set how the enclosed work runs. What is not given stays as it was."""
    outer = _execution()
    count = outer.threads if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
    token = _current.set(_Execution(count, progress or outer.progress))
    try:
        yield
    finally:
        _current.reset(token)


def thread_count() -> int:
    return _execution().threads


def report_progress(step: str, done: float) -> None:
    if progress := _execution().progress:
        progress(step, done)


def parallel_map(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, step: str
) -> list[Outcome]:
    """Apply a function that releases the GIL to every task, and keep the tasks' order.

    numba's own `parallel=True` aborts the process when two users call it at once under the
    workqueue layer, so kernels are serial and the threads are ours.
    """

    def run_alone(task: Task) -> Outcome:
        with running(threads=1):
            return function(task)

    pool = ThreadPoolExecutor(thread_count())
    try:
        outcomes = []
        for outcome in pool.map(run_alone, tasks):
            outcomes.append(outcome)
            report_progress(step, len(outcomes) / len(tasks))
        return outcomes
    finally:
        pool.shutdown(cancel_futures=True)
