"""Writes a release's fixtures: `python freeze.py FOLDER`, with that release first on the path.

A folder of fixtures is never made again: it stands for what users have on file.
"""

import contextlib
import gzip
import io
import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

ONE = "book.csv --claim fire --prediction fire_premium --exposure years"
JOINED = (
    "book.csv --id policy --claims-file claims.csv --coverage-column peril --claim-amount paid "
    "--claim fire --prediction fire_premium --claim theft --prediction theft_premium "
    "--exposure years --policy-period year --claim-date day"
)
QUICK = "--groups 4 --confidence 0.9 --resamples 199"
MODELS = "--model glm --model tweedie --model table --model greedy --model chaid --folds 2"
SEGMENTS = "--by trade --by insured --by floors --search --cross trade sex --period year --fixes"

COMMANDS = {
    "review": f"review {ONE}",
    "review_joined": f"review {JOINED} {QUICK} --by insured --family all --correction holm",
    "review_capped": f"review {ONE} {QUICK} --cap 20000",
    "segments": f"segments {ONE} {QUICK} {SEGMENTS}",
    "protected": f"protected {ONE} {QUICK} --attribute sex --factor trade --factor insured",
    "protected_probability": f"protected {ONE} {QUICK} --probability chance --rebalance",
    "trust": f"trust {ONE} {QUICK} --books 10",
    "compare": f"compare {ONE} {QUICK} --prediction rival --by trade --split sample",
    "pool": f"pool {ONE} {QUICK} --challenger rival",
    "fit": f"fit {ONE} {MODELS} --factor trade --factor insured",
    "losses": "losses book.csv --claim fire --exposure years --count fires",
    "report": (
        f"report {ONE} {QUICK} {SEGMENTS} --attribute sex --factor trade --factor insured "
        f"--trust --books 10 --challenger rival --compare-by staff {MODELS} --losses "
        "--count fires --model-name Fire --output every_study.zip"
    ),
    "report_joined": (
        f"report {JOINED} {QUICK} --rebalance --review-by insured --probability chance "
        "--by trade --filter year=2024 --output joined.zip"
    ),
    "report_later": (
        "report book.csv --claims-file claims.csv --settings-from joined.zip --filter year=2025 "
        "--cap 20000 --no-robustness --output later.zip"
    ),
    "verify": "verify joined.zip book.csv --claims-file claims.csv",
}


def write_book(rows=3000):
    """Synthetic commercial risks, whose claim sizes grow with the premium."""
    rng = np.random.default_rng(12)
    insured = (1000 * rng.lognormal(3, 1.2, rows // 2)).round().repeat(2)
    book = pd.DataFrame(
        {
            "policy": np.arange(rows) // 2 + 1,
            "year": np.resize([2024, 2025], rows),
            "years": rng.choice([0.5, 1.0], rows, p=[0.2, 0.8]),
            "insured": insured,
            "trade": rng.choice(["bakery", "garage", "office"], rows // 2).repeat(2),
            "floors": rng.geometric(0.5, rows),
            "staff": rng.choice(["1 to 9", "10 to 49", "50 to 250"], rows),
            "sex": rng.choice(["f", "m"], rows // 2).repeat(2),
            "chance": rng.beta(1, 2, rows).round(2),
            "sample": rng.choice(["train", "test"], rows),
        }
    )
    book.loc[:3, "trade"] = "foundry"
    claims = []
    for peril, frequency, damage in (("fire", 0.3, 0.1), ("theft", 0.2, 0.02)):
        owners = np.repeat(np.arange(rows), rng.poisson(frequency * book["years"]))
        paid = (damage * insured[owners] * rng.lognormal(-0.32, 0.8, len(owners))).round(2)
        book[peril] = np.bincount(owners, paid, rows).round(2)
        book[f"{peril}s"] = np.bincount(owners, minlength=rows)
        book[f"{peril}_premium"] = (frequency * damage * insured * book["years"]).round(2)
        held = book.iloc[owners]
        days = held["year"].astype(str) + "-06-15"
        claims.append(held[["policy"]].assign(day=days, peril=peril, paid=paid))
    book["rival"] = book["fire_premium"]
    book.loc[book["trade"] == "garage", "fire_premium"] *= 2.5
    book.loc[7, "years"] = 0
    book.round(2).to_csv("book.csv", index=False)
    pd.concat(claims).to_csv("claims.csv", index=False)


def printed(command):
    from fairness_core.cli import main

    with contextlib.redirect_stdout(out := io.StringIO()):
        assert main([*command.split(), "--json"]) == 0, command
    return json.loads(out.getvalue())


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_book()
    results = {name: {"command": line, "json": printed(line)} for name, line in COMMANDS.items()}
    Path("commands.json.gz").write_bytes(gzip.compress(json.dumps(results).encode(), mtime=0))
