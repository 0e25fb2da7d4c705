"""What a column's name says of its role, and of the coverage that it belongs to."""

import re
import unicodedata
from collections.abc import Sequence

CLAIM = (
    r"claims?|clm|amounts?|amt|loss(es)?|incurred|paid|cost|actual|observed|payment"
    r"|sinistres?|montant|schaden|aufwand|siniestros?|sinistri|schade"
)
PREDICTION = (
    r"pred(icted|ictions?)?|prem(iums?|i[eo])?|expected|fit(ted)?|price|tariff|model|rate"
    r"|prim[ae]s?|pramie|beitrag"
)
EXPOSURE = r"expo(sure|sition|sicion)?|years|duration|earned|jahreseinheiten"
COUNT = r"n|nb|num|number|count|freq(uency)?|nombre|anzahl"
AVERAGE = r"sev(erity)?|avg|average|mean"
TOTAL = r"tot(al)?"
PERIOD = r"((policy|cover|calendar|accident|exposure) )?(year|start|inception)( date)?"
ID = r"id|idpol|policyno|policy"
COVERAGE = r"cover(age)?|guarantee|garantie|garantia|garanzia|peril|section|deckung|sparte|dekking"
PERIL = r"fire|theft|glass|windscreen|liability|m?tpl|collision|comprehensive|storm|flood|water"
_SHORTEST_STEM = 3


def words_of(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name)
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def subject(name: str) -> list[str]:
    """What is left of a name without its role: `dentistry` in `amt_dentistry`."""
    return [word for word in words_of(name) if not re.fullmatch(f"{CLAIM}|{PREDICTION}", word)]


def _likeness(cover: list[str], premium: list[str]) -> int:
    """3 for the same words, 2 for TPL and TPLM, 1 for Damage and DamAll or for initials."""
    whole, other = "".join(cover), "".join(premium)
    if set(cover) == set(premium) or whole == other:
        return 3
    if not cover or not premium:
        return 0
    if len(whole) >= _SHORTEST_STEM and (other.startswith(whole) or set(cover) < set(premium)):
        return 2
    is_short_form = len(premium[0]) >= _SHORTEST_STEM and cover[0].startswith(premium[0])
    initials = ["".join(word[0] for word in each) for each in (cover, premium)]
    by_initials = min(len(whole), len(other)) > 1 and (whole == initials[1] or other == initials[0])
    return int((is_short_form and premium[0] != cover[0]) or other == cover[0] or by_initials)


def premiums_by_cover(covers: Sequence[str], premiums: Sequence[str]) -> dict[str, list[str]]:
    """Each cover's likeliest premium columns. No column goes to two covers."""
    theirs = {name: subject(name) for name in premiums}
    ours = {name: subject(name) for name in covers}
    found: dict[str, list[str]] = {}
    for level in (3, 2, 1):
        for cover in (each for each in covers if each not in found):
            if alike := [n for n, each in theirs.items() if _likeness(ours[cover], each) == level]:
                found[cover] = alike
                theirs = {name: each for name, each in theirs.items() if name not in alike}
    return {cover: found[cover] for cover in covers if cover in found}
