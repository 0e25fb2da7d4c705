"""Every option that the studies share. Nothing here needs numba, so `--help` answers at once."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from fairness_core.errors import InputError, named, one_of
from fairness_core.options import (
    AMOUNT,
    COLUMN,
    COLUMNS,
    FILE,
    OTHERS,
    SHARE,
    SWITCH,
    ByName,
    Kind,
    Options,
    between,
    choice,
    one_or_by_name,
    option,
    several,
    whole,
    words,
)

MAX_GROUPS = 1000
MAX_RESAMPLES = 1_000_000
MAX_THREADS = 1024
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
DECIMAL_MARKS = {"point": ".", "comma": ","}

Correction = Literal["bonferroni", "holm", "bh", "none"]
BlankClaims = Literal["zero", "exclude"]
DateOrder = Literal["dmy", "mdy"]
ZeroPremium = Literal["no-cover", "price"]
_BY_PERIOD = one_or_by_name(between(0, 5), "PERIOD")


def _sign(signs: Mapping[str, str]) -> Kind:
    """By its name, or as itself."""

    def check(name: str, given: object) -> str:
        return one_of(name, next((k for k, sign in signs.items() if sign == given), given), signs)

    return Kind(check, str, "|".join(signs), choices=tuple(signs))


def _currency(name: str, given: object) -> str:
    sign = given.strip() if isinstance(given, str) else ""
    kinds = {unicodedata.category(each) for each in sign.removesuffix(".")}
    if not 0 < len(sign) <= 5 or not all(each == "Sc" or each[0] in "LM" for each in kinds):
        raise InputError(
            f"{named(name)} must be a sign or a code, such as € or CHF; got {given!r}."
        )
    return sign


def _code_page(name: str, given: Any) -> str:
    try:
        "a".encode(given)
    except (LookupError, TypeError, ValueError):
        message = f"{named(name)} must be a code page such as utf-8 or cp1250; got {given!r}."
        raise InputError(message) from None
    return str(given)


@dataclass(frozen=True)
class Roles(Options):
    """Claims and predictions pair up as coverages. A single claim column may instead face any
    number of predictions: rival models, or none yet.

    `claim` names columns, of the claims file if there is one, or values of `coverage_column`.
    """

    claim: tuple[str, ...] = option(
        (),
        COLUMNS,
        "Claim amounts or counts, or a product such as count*average.",
        "Claims",
        required=True,
    )
    prediction: tuple[str, ...] = option(
        (), COLUMNS, "The model's premium, or a product: one for each claim column.", "Prediction"
    )
    exposure: str | None = option(
        None, COLUMN, "Each row's exposure in years; otherwise 1.", "Exposure"
    )
    prediction_is_rate: bool = option(
        False, SWITCH, "Predictions are per year of exposure, not for the row.", "A rate a year"
    )
    id: tuple[str, ...] = option(
        (), COLUMNS, "The policy id; several make a compound key.", "Policy id"
    )
    blank_claims: BlankClaims | None = option(
        None, choice(BlankClaims), "What a blank claim means.", "A blank claim means"
    )
    filter: tuple[str, ...] = option(
        (), several("RULE"), "Keep only some rows: sample=test, 'year>=2022' or 'zone=A|B'."
    )
    claims_id: tuple[str, ...] = option(
        (), COLUMNS, "The claims file's id, if named differently.", "Policy id in the claims file"
    )
    claim_date: str | None = option(
        None, COLUMN, "A claim's date or year, to match on the period too.", "Claim date"
    )
    policy_period: str | None = option(
        None, COLUMN, "The book's year, or each row's first day of cover.", "Policy year or start"
    )
    policy_end: str | None = option(
        None, COLUMN, "The last day of cover; otherwise a year on.", "End of cover"
    )
    date_order: DateOrder | None = option(
        None, choice(DateOrder), "Whether 01/02/2024 is in February.", "Order of dates"
    )
    coverage_column: str | None = option(
        None, COLUMN, "Names each row's coverage. Claims are then A, or A+B.", "Coverage column"
    )
    claim_amount: str | None = option(
        None, COLUMN, "The amounts that the coverage column splits.", "Claim amount"
    )

    expected_loss_ratio: float | ByName | None = option(
        None,
        one_or_by_name(between(0, 2)),
        "The share of the premium, after any fee, that claims should take. 1 for risk premiums.",
        "Expected loss ratio",
    )
    fixed_expense: float | ByName | None = option(
        None,
        one_or_by_name(between(0, math.inf, "AMOUNT", also=0)),
        "The flat fee in the price of a policy-year.",
        "Flat fee a policy-year",
    )
    reported: str | None = option(
        None,
        COLUMN,
        "Each row's share of claims reported so far; or its period, if shares or trends are given.",
        "Reported so far",
    )
    reported_share: ByName | None = option(
        None, _BY_PERIOD, "A period's share reported; otherwise 1.", "Share reported"
    )
    trend: ByName | None = option(
        None, _BY_PERIOD, "A period's cost index against the prices; otherwise 1.", "Trend"
    )
    rebalance_by: str | None = option(
        None, COLUMN, "Rebalance within each of this column's periods.", "Rebalance within"
    )
    event: str | None = option(
        None,
        COLUMN,
        "A storm or other shared event, in the book or the claims file. Blank is none.",
        "Shared event",
    )
    count: str | None = option(
        None,
        COLUMN,
        "The number of claims in a row. It declares rows that are tariff cells.",
        "Number of claims",
    )
    claim_is_rate: bool = option(
        False, SWITCH, "Claims are per year of exposure, not for the row.", "Claims per year"
    )
    zero_premium: ZeroPremium | None = option(
        None,
        choice(ZeroPremium),
        "What a premium of 0 means; otherwise no cover among several coverages, and a price for a "
        "lone one.",
        "A premium of 0 means",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("reported_share", "trend"):
            if isinstance(getattr(self, name), float) or (
                getattr(self, name) and not self.reported
            ):
                raise InputError(
                    f"{named(name)} needs PERIOD=VALUE, and the column of periods as "
                    f"{named('reported')}."
                )
        if not self.claim:
            raise InputError(f"No claims column was chosen. Name one with {named('claim')}.")
        if self.coverage_column and len(self.prediction) == 1:
            object.__setattr__(self, "prediction", self.prediction * len(self.claim))
        if len(self.claim) > 1 and self.prediction:
            self.require_pairs()

    def require_pairs(self) -> None:
        if len(self.claim) != len(self.prediction):
            raise InputError(
                f"Each claims column needs its own prediction column; got {len(self.claim)} for "
                f"claims and {len(self.prediction)} for predictions. Repeat {named('claim')} and "
                f"{named('prediction')} in pairs."
            )


@dataclass(frozen=True)
class ClaimsFile(Options):
    claims_file: Any = option(None, FILE, "A file or frame with a row a claim, joined on the id.")
    claims_sheet: str | None = option(
        None, words("NAME"), "Its sheet, if it is a workbook.", "Sheet of the claims file"
    )


@dataclass(frozen=True)
class FileOptions(Options):
    """What a file may leave in doubt. None leaves it to the reader."""

    sheet: str | None = option(None, words("NAME"), "A workbook's sheet, or a zip's file.", "Sheet")
    header_row: int | None = option(
        None, whole(1, 100_000), "The line with the column names.", "Header line"
    )
    encoding: str | None = option(
        None, Kind(_code_page, str, "NAME"), "A code page, such as cp1250.", "Encoding"
    )
    delimiter: str | None = option(None, _sign(DELIMITERS), "What separates cells.", "Delimiter")
    decimal: str | None = option(
        None, _sign(DECIMAL_MARKS), "Whether 1.234 is about 1.", "Decimal mark"
    )
    keep_sums: bool = option(
        False,
        SWITCH,
        "Read rows that add up other rows as data, not as totals.",
        "Keep sums as rows",
    )


@dataclass(frozen=True)
class Rule(Options):
    """The settings of the tests. Changing them never needs the book to be grouped again."""

    confidence: float = option(
        0.95,
        between(0, 1, "LEVEL"),
        "At 0.95, one fair model in twenty may be flagged.",
        "Confidence",
    )
    resamples: int = option(
        1999, whole(1, MAX_RESAMPLES), "Raised where a correction needs more.", "Resamples"
    )
    correction: Correction = option(
        "bonferroni", choice(Correction), "Allows for testing many groups at once.", "Correction"
    )
    tolerance: float = option(
        0.1, SHARE, "The gap between claims and premium that you would accept.", "Tolerance"
    )
    seed: int = option(0, whole(0, 2**63 - 1), "The same seed gives the same result.", "Seed")
    exact: bool = option(
        False, SWITCH, "Draw every row of every replicate. Far slower.", "Exact replicates only"
    )

    def rejects(self, p_value: float) -> bool:
        # The margin keeps 10 x 0.01 from missing 1 - 0.9 by a rounding error.
        return p_value <= (1 - self.confidence) * (1 + 1e-9)


@dataclass(frozen=True)
class Settings(Rule):
    groups: int = option(10, whole(1, MAX_GROUPS), "How many groups of equal exposure.", "Groups")
    rebalance: bool = option(
        False, SWITCH, "Scale loaded premiums to the claims' total.", "Rebalance premiums"
    )
    cap: float | None = option(
        None,
        one_or_by_name(AMOUNT, last_wins=True),
        "Cap each row's claims, then rebalance. The verdicts are then about capped claims.",
        "Cap on a row's claims",
    )
    cap_by_coverage: ByName | None = option(
        None, one_or_by_name(AMOUNT), "Caps for single coverages, which `cap` takes too.", "Cap"
    )
    currency: str | None = option(
        None,
        Kind(_currency, str, "SIGN"),
        "A sign or code, such as € or CHF, for amounts in sentences. It changes no figure.",
        "Currency",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        caps: dict[str, float] = {}
        for given in (self.cap_by_coverage, self.cap):
            caps |= given if isinstance(given, ByName) else {} if given is None else {OTHERS: given}
        object.__setattr__(self, "cap", caps.pop(OTHERS, None))
        object.__setattr__(self, "cap_by_coverage", ByName(caps) or None)

    def cap_for(self, coverage: str) -> float | None:
        return (self.cap_by_coverage or ByName()).get(coverage, self.cap)


@dataclass(frozen=True)
class Running(Options):
    """Where the work runs. Neither changes a figure, so neither is among a result's settings."""

    threads: int | None = option(None, whole(1, MAX_THREADS), "Otherwise all cores.")
    scheduler: str | None = option(
        None, words("ADDRESS"), "Resample, simulate and fit on this Dask cluster."
    )


SHARED: dict[str, type[Options]] = {
    "columns": Roles,
    "a claims file": ClaimsFile,
    "where a file leaves doubt": FileOptions,
    "tests": Settings,
    "running": Running,
}
SHARED_OPTIONS = {name: each for part in SHARED.values() for name, each in part.declared().items()}
