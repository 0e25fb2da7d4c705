"""How much memory the work may take, from what the machine and its limits leave."""

from contextlib import suppress
from pathlib import Path

import psutil

_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LIBRARIES = 2 * 10**9  # what they reserve, most of which they never touch
_LEAST, _MOST = 400 * 10**6, 8 * 10**9


def at_hand() -> int:
    """The least of the free memory, a container's limit and the process's own, in bytes."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available + process.memory_info().rss]
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    if hasattr(process, "rlimit"):
        limits += [process.rlimit(kind)[0] for kind in (psutil.RLIMIT_DATA, psutil.RLIMIT_AS)]
    return min(each for each in limits if each > 0)


def allowance() -> int:
    """What a database may hold before it spills to disk, and the audit's columns likewise."""
    return min(max((at_hand() - _LIBRARIES) // 4, _LEAST), _MOST)
