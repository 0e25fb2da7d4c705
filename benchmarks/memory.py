"""Runs a study in a process of its own, to cap its memory and see its peak. Linux only."""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple


class Usage(NamedTuple):
    seconds: float  # without imports
    peak_bytes: int  # of its own memory, so without the files that the system caches for it
    spilled_bytes: int


def _on_disk(folder: str) -> int:
    """Some temporary files have no name, so only the disk can say how much they take."""
    return shutil.disk_usage(folder).used


def in_fresh_process(
    study: str, path: Path, keywords: dict[str, Any], cap: int | None = None
) -> Usage:
    """The kernel refuses the process any memory beyond `cap` bytes, touched or not."""

    def limit() -> None:
        if cap:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))

    command = [sys.executable, "-m", "benchmarks.memory", study, str(path), json.dumps(keywords)]
    with tempfile.TemporaryDirectory() as folder:
        environment, before, peak, spilled = os.environ | {"TMPDIR": folder}, _on_disk(folder), 0, 0
        child = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, preexec_fn=limit)
        while child.poll() is None:
            peak, spilled = (
                max(peak, _own_bytes(child.pid)),
                max(spilled, _on_disk(folder) - before),
            )
            time.sleep(0.02)
    if child.returncode:
        sys.exit(f"The {study} of {path.name} failed; its error is above.")
    return Usage(float(child.communicate()[0]), peak, spilled)


def _own_bytes(process: int) -> int:
    with suppress(OSError):
        lines = Path(f"/proc/{process}/status").read_text().splitlines()
        return 1024 * sum(int(line.split()[1]) for line in lines if line.startswith("RssAnon"))
    return 0


if __name__ == "__main__":
    import fairness_core

    run, start = getattr(fairness_core, sys.argv[1]), time.perf_counter()
    run(sys.argv[2], **json.loads(sys.argv[3]))
    print(time.perf_counter() - start)
