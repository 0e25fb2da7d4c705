"""Numbers as people write them. The patterns serve Python and DuckDB alike."""

import math
import re
from collections.abc import Sequence

from fairness_core.reading.database import text

POINT, COMMA = "point", "comma"
# These cannot be a segment's name. NA can: it is also North America, and Namibia.
NEVER_LABELS = ("#N/A", "#NV", "NULL", ".", "\\N", "<NA>", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!")
MISSING_MARKS = (*NEVER_LABELS, "NA", "N/A", "N.A.", "NAN", "(NULL)")

_SPACES = " \t\u00a0\u202f\u2009"
_GAP = f"[{_SPACES}]*"
CURRENCY = (
    r"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₪₺₽]|EUR|USD|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK"
    r"|DKK|PLN|CZK|HUF|ZAR|BRL|MXN|kr\.?|Fr\.|zł|Kč)"
)
_UNIT = f"{_GAP}(?:{CURRENCY}{_GAP})?"
_MINUS = "[-−–]"
_ZERO = f"{_UNIT}[-−–—]{_UNIT}"


def _pattern(mark: str) -> str:
    decimal, group = (r"\.", ",") if mark == POINT else (",", r"\.")
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}'’{_SPACES}][0-9]{{3}})+"
    if mark == POINT:
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    size = f"(?:(?:{whole})(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    size = f"{_UNIT}{size}(?:{_GAP}%)?{_UNIT}"
    return rf"{_UNIT}(?:(?:\+|{_MINUS})?{size}|\({size}\){_UNIT}|{size}{_MINUS}{_UNIT})"


_PATTERNS = {mark: _pattern(mark) for mark in (POINT, COMMA)}
_COMPILED = {mark: re.compile(f"{pattern}|{_ZERO}") for mark, pattern in _PATTERNS.items()}
_LONGEST = 60


def marks_that_fit(cell: str) -> set[str]:
    """The decimal marks under which a cell is a number."""
    cell = " ".join(cell.split())
    if len(cell) > _LONGEST or cell.isalpha():
        return set()
    return {mark for mark, pattern in _COMPILED.items() if pattern.fullmatch(cell)}


def is_number(cell: str) -> bool:
    return (
        (cell.isascii() and cell.replace(".", "", 1).isdigit())
        or cell.strip().lower().lstrip("+-") in ("inf", "infinity")
        or bool(marks_that_fit(cell))
    )


def is_missing(cell: str) -> bool:
    return cell.strip().upper() in ("", *MISSING_MARKS)


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def _value(cell: str, mark: str) -> float:
    if mark not in marks_that_fit(cell):
        return math.nan
    digits = re.sub(f"{CURRENCY}|[^0-9eE+{',' if mark == COMMA else '.'}-]", "", cell)
    size = float(digits.strip("+-").replace(",", ".") or 0) / (100 if "%" in cell else 1)
    return -size if re.search("(^|[^eE])[-−–(]", cell) else size


def values_of(cells: Sequence[str]) -> list[float]:
    """A column's numbers, for judging a table before it has roles. Anything else is NaN."""
    try:
        return [float(cell or "nan") for cell in cells]
    except ValueError:
        fits = [marks_that_fit(cell) for cell in cells[:500] if "." in cell or "," in cell]
        mark = COMMA if fits.count({COMMA}) > fits.count({POINT}) else POINT
        return [_value(cell, mark) for cell in cells]


def number_sql(cell: str, mark: str) -> str:
    """SQL for a text cell as a double, or NULL. Plain numbers never reach the patterns."""
    group = "," if mark == POINT else "."
    # DuckDB would read the age band 18_25 as 1825.
    plain = f"CASE WHEN NOT contains({cell}, '_') THEN TRY_CAST({cell} AS DOUBLE) END"
    if mark == COMMA:
        plain = (
            f"CASE WHEN NOT contains({cell}, '.') AND NOT contains({cell}, '_') "
            f"THEN TRY_CAST(replace({cell}, ',', '.') AS DOUBLE) END"
        )
    noise = text(f"{CURRENCY}|[{group}'’%){_SPACES}]")
    bare = f"replace(regexp_replace({cell}, {noise}, '', 'g'), ',', '.')"
    size = f"trim({bare}, '(+-−–')"
    # Moving the exponent gives the very double that 0.123 does; dividing 12.3 by 100 may not.
    scaled = (
        f"CASE WHEN contains({cell}, '%') THEN coalesce(TRY_CAST({size} || 'e-2' AS DOUBLE), "
        f"TRY_CAST({size} AS DOUBLE) / 100) ELSE TRY_CAST({size} AS DOUBLE) END"
    )
    sign = f"CASE WHEN regexp_matches({cell}, '(^|[^eE])[-−–(]') THEN -1 ELSE 1 END"
    return (
        f"coalesce({plain}, CASE WHEN regexp_full_match({cell}, {text(_PATTERNS[mark])}) "
        f"THEN {sign} * {scaled} WHEN regexp_full_match({cell}, {text(_ZERO)}) THEN 0 END)"
    )
