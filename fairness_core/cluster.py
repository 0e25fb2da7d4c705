"""Runs tasks on a Dask cluster. It is imported only when a scheduler is named."""

import io
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fairness_core import __version__
from fairness_core.errors import InputError, named

try:
    import cloudpickle
    import dask
    import distributed
except ImportError as error:
    raise InputError(
        f'{named("scheduler")} needs Dask. In the checkout, run: pip install ".[cluster]"'
    ) from error

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 30
_SHARED_BYTES = 200_000


def _keep(array: np.ndarray) -> np.ndarray:
    return np.require(array, requirements="W")


class _Packer(cloudpickle.Pickler):
    """Leaves large arrays out of a task, so that each travels once however many tasks use it."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.arrays: dict[int, np.ndarray] = {}

    def persistent_id(self, value: Any) -> int | None:
        if type(value) is np.ndarray and value.nbytes >= _SHARED_BYTES:
            self.arrays[id(value)] = value
            return id(value)
        return None


def _run_packed(version: str, packed: bytes, names: list[int], *arrays: np.ndarray) -> Any:
    if version != __version__:
        raise InputError(
            f"A worker has version {__version__} of this package and this machine has {version}. "
            "Install the same version on every worker."
        )
    shared = dict(zip(names, map(_keep, arrays), strict=True))

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: int) -> np.ndarray:
            return shared[name]

    function, task = Unpacker(io.BytesIO(packed)).load()
    return function(task)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        yield client


def _submit(client: Any, function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    sent: dict[int, tuple[np.ndarray, Any]] = {}  # holding an array keeps its id unique
    futures = []
    for task in tasks:
        file = io.BytesIO()
        packer = _Packer(file)
        packer.dump((function, task))
        for name, array in packer.arrays.items():
            if name not in sent:
                # Unlike scattered data, a task's result is made again if its worker dies.
                sent[name] = array, client.submit(_keep, array, pure=False)
        names = list(packer.arrays)
        inputs = (sent[name][1] for name in names)
        arguments = (__version__, file.getvalue(), names, *inputs)
        futures.append(client.submit(_run_packed, *arguments, pure=False))
    return futures


def _outcome(client: Any, future: Any, tick: Callable[[], None]) -> Any:
    last_seen_a_worker = time.monotonic()
    while True:
        try:
            return future.result(timeout=0.5)
        except TimeoutError:
            tick()
            if client.nthreads():
                last_seen_a_worker = time.monotonic()
            elif time.monotonic() - last_seen_a_worker > _WAIT_FOR_WORKERS_SECONDS:
                raise InputError(
                    "The Dask cluster has no workers. Start some with `dask worker ADDRESS`."
                ) from None


def cluster_map(
    address: str,
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    progress: Callable[[float], None],
) -> list[Any]:
    """Leaving early, as `progress` may force, closes the client and so cancels its tasks."""
    outcomes: list[Any] = []

    def tick() -> None:
        progress(len(outcomes) / len(tasks))

    with _connected(address) as client:
        try:
            for future in _submit(client, function, tasks):
                outcomes.append(_outcome(client, future, tick))
                tick()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise InputError(
                f"The Dask cluster at {address} lost the work ({type(error).__name__}). Check that "
                "its scheduler is up and its workers have memory, or run without "
                f"{named('scheduler')}."
            ) from error
    return outcomes
