"""Guesses the columns' roles from their names, for the user to confirm."""

import re
from dataclasses import dataclass, replace

from fairness_core.reading.table import Table

_CLAIM = r"claims?|amounts?|amt|loss(es)?|incurred|paid|cost|actual|observed|payment"
_PREDICTION = r"pred(icted|ictions?)?|prem(iums?)?|expected|fit(ted)?|price|tariff|model|rate"
_EXPOSURE = r"expo(sure)?|years|duration|earned"
_COUNT = r"n|nb|num|number|count|freq(uency)?"
_PERIOD = r"((policy|cover|calendar|accident|exposure) )?(year|start|inception)( date)?"
_ID = r"id|idpol|policyno|policy"


@dataclass(frozen=True)
class Guess:
    pairs: tuple[tuple[str | None, str | None], ...]  # claims and prediction of each coverage
    exposure: str | None
    id: str | None
    prediction_is_rate: bool
    claims_id: str | None = None
    claim_date: str | None = None
    period: str | None = None


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(name))


def _subject(name: str) -> frozenset[str]:
    """What is left of a name without its role: `dentistry` in `amt_dentistry`."""
    return frozenset(w for w in _words(name) if not re.fullmatch(f"{_CLAIM}|{_PREDICTION}", w))


def _first(table: Table, pattern: str) -> str | None:
    return next((column.name for column in table.columns if _has(column.name, pattern)), None)


def guess_roles(table: Table, claims: Table | None = None) -> Guess:
    guess = _guess_alone(table)
    if claims is None:
        return guess
    theirs = _guess_alone(claims)
    names = {column.name.casefold() for column in claims.columns}
    shared = [c.name for c in table.columns if c.name.casefold() in names and _has(c.name, _ID)]
    premiums = [column.name for column in table.numeric_columns if _has(column.name, _PREDICTION)]
    total = next((name for name in premiums if _has(name, "tot(al)?")), guess.pairs[0][1])
    periods = (c.name for c in table.columns if re.fullmatch(_PERIOD, " ".join(_words(c.name))))
    period = next(periods, None)
    day = _first(claims, "occur(red|rence)?|accident") or _first(claims, "date|year")
    return replace(
        guess,
        pairs=((theirs.pairs[0][0], total),),
        id=next(iter(shared), guess.id),
        claims_id=None if shared else theirs.id,
        claim_date=day if period else None,
        period=period,
    )


def _guess_alone(table: Table) -> Guess:
    numeric = [column.name for column in table.numeric_columns]
    predictions = [name for name in numeric if _has(name, _PREDICTION)]
    others = [name for name in numeric if name not in predictions]
    claims = sorted((n for n in others if _has(n, _CLAIM)), key=lambda n: _has(n, _COUNT))
    exposures = sorted(
        (n for n in others if _has(n, _EXPOSURE)), key=lambda n: not _has(n, "expo(sure)?")
    )
    by_subject = {_subject(name): name for name in reversed(predictions)}
    claims += [n for n in others if n not in claims + exposures and _subject(n) in by_subject]
    pairs: list[tuple[str | None, str | None]] = [
        (name, by_subject[_subject(name)])
        for name in claims
        if _subject(name) in by_subject and not _has(name, f"{_COUNT}|total")
    ]
    if not pairs:
        pairs = [(next(iter(claims), None), next(iter(predictions), None))]
    ids = [
        column.name
        for column in table.columns
        if _has(column.name, _ID) and column.name not in (*predictions, *claims, *exposures)
        if _has(column.name, "id|idpol|policyno|no|number|key") or len(_words(column.name)) == 1
    ]
    exposure = next(iter(exposures), None)
    is_rate = exposure is not None and _has(pairs[0][1] or "", "rate|annual")
    return Guess(tuple(pairs), exposure, next(iter(ids), None), is_rate)
