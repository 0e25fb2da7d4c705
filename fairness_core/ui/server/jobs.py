"""The queue that lets a few heavy jobs run at once, first come, first served."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from fairness_core.ui.server.hosting import job_slots

Result = TypeVar("Result")

# Work that ends sooner than this, such as judging kept replicates again, never queues.
LIGHT_SECONDS = 1.5
_LOOK_UP_SECONDS = 0.25


class Queue:
    """The first `slots` jobs in line run. The rest wait."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._line: list[object] = []
        self._moved = threading.Condition()

    def join(self, job: object) -> int:
        """Get in line, if not yet in it. The job's place among those who wait, or 0 to run."""
        with self._moved:
            if job not in self._line:
                self._line.append(job)
            return max(0, self._line.index(job) - self._slots + 1)

    def wait(self, job: object, tell_place: Callable[[int], None]) -> None:
        """Return when it is the job's turn. `tell_place` may raise to give up."""
        place = self.join(job)
        if place:
            tell_place(place)
        while place:
            with self._moved:
                self._moved.wait(_LOOK_UP_SECONDS)
            place = self.join(job)
            tell_place(place)

    def leave(self, job: object) -> None:
        with self._moved:
            if job in self._line:
                self._line.remove(job)
                self._moved.notify_all()


_creating = threading.Lock()


@cache
def _queue() -> Queue:
    return Queue(job_slots())


def server_queue() -> Queue:
    with _creating:
        return _queue()


class _MustWait(BaseException):
    """Unwinds a job that turned out to be heavy while every slot was taken."""


class Job:
    """One piece of a user's work. It is light until it is declared heavy, or proves to be."""

    def __init__(self, queue: Queue, tell_place: Callable[[int], None]) -> None:
        self._queue, self._tell_place = queue, tell_place
        self._light_until = time.monotonic() + LIGHT_SECONDS
        self._can_restart = False

    def take_turn(self) -> None:
        self._queue.wait(self, self._tell_place)

    def checkpoint(self) -> None:
        """Called between the steps of the work."""
        if time.monotonic() < self._light_until or not self._queue.join(self):
            return
        if self._can_restart:
            raise _MustWait
        self.take_turn()

    def run(self, compute: Callable[[], Result]) -> Result:
        """Work that may start again. Pausing it would leave its worker threads running."""
        if self._can_restart:
            return compute()
        self._can_restart = True
        try:
            return compute()
        except _MustWait:
            pass
        finally:
            self._can_restart = False
        self.take_turn()
        return compute()


_current: ContextVar[Job | None] = ContextVar("job", default=None)


@contextmanager
def job_in(queue: Queue, tell_place: Callable[[int], None]) -> Iterator[Job]:
    """Work inside a job belongs to it: a job of its own could wait for that job for ever."""
    if outer := _current.get():
        yield outer
        return
    job = Job(queue, tell_place)
    token = _current.set(job)
    try:
        yield job
    finally:
        _current.reset(token)
        queue.leave(job)
