"""A role may name several columns: `frequency*severity`, `injury+damage`, `days/365`."""

import re
from collections.abc import Callable
from typing import TypeVar

from fairness_core.reading.database import number

Found = TypeVar("Found")

_CONSTANT = re.compile(r"-?\d+(\.\d+)?")
_DIVIDED = re.compile(r"(.+)/\s*([1-9]\d*(?:\.\d+)?)")


def terms_of(name: str, find: Callable[[str], Found | None]) -> list[list[Found | float]] | None:
    """The factors of each term of a sum, or None unless each is a column or a number."""
    terms: list[list[Found | float]] = []
    for term in name.split("+"):
        terms.append([])
        for factor in map(str.strip, re.split("[*×]", term)):
            divided = _DIVIDED.fullmatch(factor)
            if factor and (column := find(factor)):
                terms[-1].append(column)
            elif _CONSTANT.fullmatch(factor):
                terms[-1].append(float(factor))
            elif divided and (column := find(divided[1].strip())):
                terms[-1] += [column, 1 / float(divided[2])]
            else:
                return None
        if all(isinstance(factor, float) for factor in terms[-1]):
            return None
    return terms


def formula_sql(terms: list[list[str | float]]) -> str:
    """No claims times a blank average cost is nothing, not unknown."""
    products = []
    for term in terms:
        factors = [number(each) if isinstance(each, float) else f"({each})" for each in term]
        is_nothing = " OR ".join(f"{each} = 0" for each in factors)
        product = f"CASE WHEN {is_nothing} THEN 0 ELSE {' * '.join(factors)} END"
        products.append(product if len(factors) > 1 else factors[0])
    return f"({' + '.join(products)})"
