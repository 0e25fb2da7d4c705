"""Messages about reading name flags. On a page, they name the controls instead."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fairness_core.errors import InputError

_PHRASES = {
    "--decimal point or --decimal comma": "set “Decimal mark” under “How to read the file”",
    "--date-order dmy or --date-order mdy": "set “Order of dates” under “How to read the file”",
    "--blank-claims zero if": "under “A blank claim means”, choose “No claim” if",
    "--blank-claims exclude": "“Unknown”",
    "add --prediction-is-rate": "choose “A rate a year” on the Start page",
    "drop --prediction-is-rate": "choose “An amount for the row” on the Start page",
    " (--claims-sheet for a claims file)": "",
}
_CONTROLS = {
    "claim": "Claims",
    "claim-amount": "Claim amount",
    "claim-date": "Claim date",
    "claims-id": "Policy id in the claims file",
    "coverage-column": "Coverage column",
    "delimiter": "Delimiter",
    "encoding": "Encoding",
    "header-row": "Header line",
    "id": "Policy id",
    "policy-end": "End of cover",
    "policy-period": "Policy year or start",
    "rebalance": "Rebalance premiums",
    "sheet": "Sheet",
}


def in_controls(message: str) -> str:
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return re.sub(
        r"--([a-z-]+)",
        lambda flag: f"“{_CONTROLS[flag[1]]}”" if flag[1] in _CONTROLS else flag[0],
        message,
    )


@contextmanager
def naming_controls() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_controls(str(error))) from error
