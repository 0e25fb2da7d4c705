"""Runs a review in a process of its own, to cap its memory and see its peak. Linux only."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple


class Usage(NamedTuple):
    seconds: float  # without imports
    peak_bytes: int
    spilled_bytes: int


def _spilled_bytes(folder: Path) -> int:
    with suppress(FileNotFoundError):
        return sum(file.stat().st_size for file in folder.glob("*/spill/*"))
    return 0


def review_in_fresh_process(path: Path, keywords: dict[str, Any], cap: int | None = None) -> Usage:
    """The kernel refuses the process any memory beyond `cap` bytes, touched or not."""

    def limit() -> None:
        if cap:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))

    command = [sys.executable, "-m", "benchmarks.memory", str(path), json.dumps(keywords)]
    with tempfile.TemporaryDirectory() as folder:
        environment, spilled = os.environ | {"TMPDIR": folder}, 0
        child = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, preexec_fn=limit)
        while child.poll() is None:
            spilled = max(spilled, _spilled_bytes(Path(folder)))
            time.sleep(0.2)
    if child.returncode:
        sys.exit(f"The review of {path.name} failed; its error is above.")
    return Usage(*json.loads(child.communicate()[0]), spilled)


def _peak_bytes() -> int:
    # getrusage would report the parent's peak, which a child inherits.
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))


if __name__ == "__main__":
    from fairness_core import review

    start = time.perf_counter()
    review(sys.argv[1], **json.loads(sys.argv[2]))
    print(json.dumps([time.perf_counter() - start, _peak_bytes()]))
