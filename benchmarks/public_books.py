"""Turns the public books' CSV files into the Parquet files that tests and benchmarks read.

    python -m benchmarks.public_books FOLDER

docs/public-books.md says how to get the files. Every prediction is made out of fold.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

import fairness_core

_BELGIAN = ("coverage", "ageph", "bm", "power", "agec", "fuel", "use", "fleet")
_FRENCH = ("Area", "VehPower", "VehAge", "DrivAge", "BonusMalus", "VehBrand", "VehGas")
_HEALTH = ("relation", "gender", "age_at_inception")
_HEALTH_COVERAGES = ("analysis", "dentistry", "diagnostics", "hospitalizations", "visits")


def _predicted(
    book: pd.DataFrame, claim: str, exposure: str, factors: Sequence[str], model: str
) -> pd.Series:
    """Of a Poisson fit in four folds, for each row's exposure."""
    fitted = fairness_core.fit(
        book, claim=claim, exposure=exposure, factor=list(factors), model=model, power=1, folds=4
    )
    return fitted.premiums()[f"fit_{model}"]


def _banded(book: pd.DataFrame, *numbers: str) -> pd.DataFrame:
    """So that a GLM can follow a curve. Trees would take many minutes on the larger books."""
    return book.assign(**{x: pd.qcut(book[x], 12, duplicates="drop").astype(str) for x in numbers})


def _belgium(book: pd.DataFrame, folder: Path) -> pd.DataFrame:
    book = book.drop(columns=["claim", "average"], errors="ignore")
    banded = book.assign(age_band=pd.cut(book["ageph"], [0, 25, 35, 45, 55, 65, 200]).astype(str))
    mean_claim = book["amount"].sum() / book["nclaims"].sum()
    for name, factors, model in (
        ("tariff", ("age_band", "sex"), "glm"),
        ("glm", (*_BELGIAN, "sex"), "glm"),
        ("gbm", (*_BELGIAN, "long", "lat"), "gbm"),
    ):
        book[f"premium_{name}"] = mean_claim * _predicted(banded, "nclaims", "expo", factors, model)
    return book


def _france(book: pd.DataFrame, folder: Path) -> pd.DataFrame:
    claims = pd.read_csv(folder / "freMTPL2sev.csv")
    paid = claims.loc[claims["IDpol"].isin(book["IDpol"]), "ClaimAmount"].sum()
    factors = _banded(book, "VehAge", "DrivAge", "BonusMalus", "Density")
    counts = _predicted(factors, "ClaimNb", "Exposure", (*_FRENCH, "Density", "Region"), "glm")
    return book.assign(PredictedRate=counts / book["Exposure"] * paid / book["ClaimNb"].sum())


def _health(book: pd.DataFrame, folder: Path) -> pd.DataFrame:
    kept = book[[book.columns[0], *_HEALTH, "policy_years"]].copy()
    banded = _banded(book, "age_at_inception")
    for name in _HEALTH_COVERAGES:
        kept[f"amt_{name}"] = book[f"amt_{name}"]
        kept[f"pred_{name}"] = _predicted(banded, f"amt_{name}", "policy_years", _HEALTH, "glm")
    return kept


# Each data set's name in R, its name here, and what adds its predictions.
_BOOKS: tuple[tuple[str, str, Callable[[pd.DataFrame, Path], pd.DataFrame] | None], ...] = (
    ("beMTPL97", "belgium_motor", _belgium),
    ("freMTPL2freq", "france_motor_policies", _france),
    ("freMTPL2sev", "france_motor_claims", None),
    ("fremotor1prem0304a", "france_coverages_premiums", None),
    ("fremotor1sev0304a", "france_coverages_claims", None),
    ("euhealthinsurance", "health_five_coverages", _health),
    ("AutoClaim", "autoclaim", None),
    ("RandHIE", "rand_health", None),
)


def main(folder: Path) -> None:
    for source, name, with_predictions in _BOOKS:
        try:
            book = pd.read_csv(folder / f"{source}.csv")
            book = with_predictions(book, folder) if with_predictions else book
        except FileNotFoundError as error:
            print(f"Skipped {name}: there is no {error.filename}.")
            continue
        book.to_parquet(folder / f"{name}.parquet", index=False)
        print(f"Wrote {name}.parquet, with {len(book):,} rows.", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
