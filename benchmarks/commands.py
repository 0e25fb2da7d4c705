"""Commands on the Belgian tariff, from start to exit, against its decile review."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.common import print_header, print_row, public_book, seconds

ROLES = ("--claim", "amount", "--prediction", "premium_tariff", "--exposure", "expo")


def run(command: str, *more: str) -> None:
    words = [sys.executable, "-m", "fairness_core", command, public_book("belgium_motor")]
    subprocess.run([*words, *ROLES, *more], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        work = {
            "`review`": partial(run, "review"),
            "`audit`": partial(run, "audit"),
            "`report --audit`, with reruns": partial(
                run, "report", "--audit", "--output", f"{folder}/r.zip"
            ),
        }
        # The first turn compiles.
        turns = [[seconds(each) for each in work.values()] for _ in range(1 + runs)][1:]
    print_header("Command", "Seconds", "Times the review, in each run")
    for place, name in enumerate(work):
        ratios = ", ".join(f"{turn[place] / turn[0]:.1f}" for turn in turns)
        print_row(name, f"{statistics.median(turn[place] for turn in turns):.1f}", ratios)


if __name__ == "__main__":
    main()
