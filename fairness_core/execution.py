"""Where work runs and who hears of its progress. None of it can change a result."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import Context, ContextVar
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TypeVar

from fairness_core.earlier.versions import under, version_in_force
from fairness_core.errors import whole_number
from fairness_core.settings import MAX_THREADS

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Called with a step's name and the share done. It may raise to stop the work.
Progress = Callable[[str, float], None]

_TASKS_AHEAD = 4
_LOOK_UP_SECONDS = 0.5
SCHEDULER_VARIABLE = "FAIRNESS_SCHEDULER"


@dataclass(frozen=True)
class _Execution:
    threads: int
    progress: Progress | None = None
    scheduler: str | None = None


_current: ContextVar[_Execution] = ContextVar("execution")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _execution() -> _Execution:
    return _current.get(_Execution(_available_cores(), None, os.environ.get(SCHEDULER_VARIABLE)))


@contextmanager
def running(
    *, threads: int | None = None, progress: Progress | None = None, scheduler: str | None = None
) -> Iterator[None]:
    """Set how the enclosed work runs. What is not given stays as it was."""
    outer = _execution()
    count = outer.threads if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
    token = _current.set(
        _Execution(count, progress or outer.progress, scheduler or outer.scheduler)
    )
    try:
        yield
    finally:
        _current.reset(token)


def thread_count() -> int:
    return _execution().threads


def report_progress(step: str, done: float) -> None:
    if progress := _execution().progress:
        progress(step, done)


def stoppable(work: Callable[[], Outcome], stop: Callable[[], None], *, step: str) -> Outcome:
    """Run one long call that reports nothing itself. If progress raises meanwhile, `stop` it."""
    if _execution().progress is None:
        return work()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while not wait([future], _LOOK_UP_SECONDS).done:
                report_progress(step, 0.0)
        finally:
            while not future.done():  # a stop is lost if the work has not yet begun
                stop()
                wait([future], _LOOK_UP_SECONDS)
    return future.result()


def _run_alone(
    function: Callable[[Task], Outcome], methods: int, task: Task, threads: int = 1
) -> Outcome:
    """A task keeps its caller's version of the methods, and gives its subtasks these `threads`."""
    token = _current.set(_Execution(threads))
    try:
        with under(methods):
            return function(task)
    finally:
        _current.reset(token)


def thread_map(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, step: str
) -> list[Outcome]:
    """Apply a function that releases the GIL to every task, and keep the tasks' order.

    numba's own `parallel=True` aborts the process when two users call it at once under the
    workqueue layer, so kernels are serial and the threads are ours.
    """
    share = max(1, thread_count() // max(1, len(tasks)))  # few tasks leave threads for subtasks
    run, outcomes = partial(_run_alone, function, version_in_force(), threads=share), []
    if thread_count() == 1:
        for task in tasks:
            outcomes.append(Context().run(run, task))  # it sees no more than a new thread would
            report_progress(step, len(outcomes) / len(tasks))
        return outcomes
    # Few tasks wait at a time, so that work pauses while a progress callback holds it in a queue.
    pool = ThreadPoolExecutor(thread_count())
    futures = (pool.submit(run, task) for task in tasks)
    try:
        waiting = deque(islice(futures, _TASKS_AHEAD * thread_count()))
        while waiting:
            outcomes.append(waiting.popleft().result())
            waiting.extend(islice(futures, 1))
            report_progress(step, len(outcomes) / len(tasks))
        return outcomes
    finally:
        pool.shutdown(cancel_futures=True)


def parallel_map(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, step: str
) -> list[Outcome]:
    """As `thread_map`, but on the cluster if one is named. Tasks must not change their inputs."""
    scheduler = _execution().scheduler
    if not scheduler:
        return thread_map(function, tasks, step=step)
    from fairness_core.cluster import cluster_map

    return cluster_map(
        scheduler,
        partial(_run_alone, function, version_in_force()),
        tasks,
        partial(report_progress, step),
    )
