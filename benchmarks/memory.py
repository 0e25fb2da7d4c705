"""Runs a review in a process of its own, to see its peak memory. Linux only."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any


def review_in_fresh_process(path: Path, keywords: dict[str, Any]) -> tuple[float, int]:
    """Its seconds, without imports, and its peak resident bytes."""
    command = [sys.executable, "-m", "benchmarks.memory", str(path), json.dumps(keywords)]
    taken, peak = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return taken, peak


def _peak_bytes() -> int:
    # getrusage would report the parent's peak, which a child inherits.
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))


if __name__ == "__main__":
    from fairness_core import review

    start = time.perf_counter()
    review(sys.argv[1], **json.loads(sys.argv[2]))
    print(json.dumps([time.perf_counter() - start, _peak_bytes()]))
