"""Arithmetic on a value for each row of a book of any length.

It goes a piece at a time, which stays in the processor's cache and needs no long temporaries.
Arrays that the memory at hand cannot hold are kept in temporary files.
"""

import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fairness_core import memory

PIECE = 32_768
_SHORT_BYTES = 8 * 10**6
_in_memory: dict[int, int] = {}  # each long array's size, by its identity
_spare_files: list[dict[int, list[mmap.mmap]]] = []  # by size, for as long as any audit runs


def _on_disk(size: int) -> mmap.mmap:
    """The file has no name, and goes with the array."""
    with tempfile.TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error here, not a crash later
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            file.truncate(size)
        return mmap.mmap(file.fileno(), size)


@contextmanager
def reusing_files() -> Iterator[None]:
    """Meanwhile a freed array's file serves the next, since a new one's pages are slow to fill."""
    _spare_files.append({})
    try:
        yield
    finally:
        _spare_files.pop()


def _free(file: mmap.mmap) -> None:
    for spare in _spare_files[:1]:
        spare.setdefault(len(file), []).append(file)


def _in_a_file(size: int, dtype: DTypeLike) -> np.ndarray:
    try:
        file = _spare_files[0][size].pop()
    except LookupError:
        file = _on_disk(size)
    array = np.frombuffer(file, dtype)
    weakref.finalize(array, _free, file)
    return array


def empty(rows: int, dtype: DTypeLike = np.float64) -> np.ndarray:
    size = rows * np.dtype(dtype).itemsize
    if size < _SHORT_BYTES:
        return np.empty(rows, dtype)
    if size + sum(_in_memory.copy().values()) > memory.allowance():
        return _in_a_file(size, dtype)
    array = np.empty(rows, dtype)
    _in_memory[id(array)] = size
    weakref.finalize(array, _in_memory.pop, id(array))
    return array


def pieces(rows: int) -> Iterator[slice]:
    return (slice(start, start + PIECE) for start in range(0, rows, PIECE))


def by_rows(work: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    """The same as `work(*arrays)`, for work that treats each row by itself."""
    first = np.asarray(work(*(each[:PIECE] for each in arrays)))
    if len(arrays[0]) <= PIECE:
        return first
    found = empty(len(arrays[0]), first.dtype)
    found[:PIECE] = first
    for rows in islice(pieces(len(found)), 1, None):
        found[rows] = work(*(each[rows] for each in arrays))
    return found


def added(work: Callable[..., Any], *arrays: np.ndarray) -> Any:
    """The same as `work(*arrays)`, for work that gives sums over the rows."""
    return sum(work(*(each[rows] for each in arrays)) for rows in pieces(len(arrays[0])))


def sums_by(codes: np.ndarray, amounts: np.ndarray, size: int) -> np.ndarray:
    return np.asarray(added(lambda at, x: np.bincount(at, x, size), codes, amounts), np.float64)


def scaled(amounts: np.ndarray, factor: float) -> np.ndarray:
    return np.multiply(amounts, factor, out=empty(len(amounts)))


def summed_rows(arrays: list[np.ndarray]) -> np.ndarray:
    return by_rows(lambda *each: sum(each), *arrays)
