"""What a result's money is measured against, in an actuary's words."""

from collections.abc import Callable
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits.sections import Section
from fairness_core.options import OTHERS, ByName
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Roles, Settings


def _by_name(given: float | ByName, write: Callable[[float], str]) -> str:
    if not isinstance(given, ByName):
        return write(given)
    return wording.listed(
        [f"{write(x)} for {'the rest' if k == OTHERS else k}" for k, x in given.items()], 12
    )


def _amount(value: float) -> str:
    return f"{value:,.15g}"


def _premiums(provenance: Provenance, settings: Settings) -> tuple[str, str]:
    """What they are, and what money is measured against."""
    roles, used = provenance.roles, provenance.checks.used
    fee = (
        roles.fixed_expense
        and f", less a flat fee a policy-year of {_by_name(roles.fixed_expense, _amount)}"
    )
    charged = f"charged prices{fee or ''}"
    if settings.rebalance:
        ratio = f" (a loss ratio of {used.claims / used.premium:.0%})" if used.premium else ""
        within = f" of each {roles.rebalance_by}" if roles.rebalance_by else ""
        how = f"scaled to the claims{within}{ratio}"
        return f"{charged}, {how}", "these scaled premiums"
    kind, against = "risk premiums, without loadings", "the premiums"
    if roles.expected_loss_ratio not in (None, 1) or fee:
        ratio = _by_name(roles.expected_loss_ratio or 1, wording.level)
        kind, against = (
            f"{charged}, at an expected loss ratio of {ratio}",
            "the claims that this expects",
        )
    if settings.cap is not None or settings.cap_by_coverage:
        against += ", scaled to the capped claims wherever a cap applies"
    return kind, against


def _maturity(roles: Roles) -> str:
    if roles.reported is None:
        return "" if roles.rebalance_by else "Claims are taken as fully reported."
    typed = [
        f"{lead} {_by_name(given, write)}"
        for lead, given, write in (
            ("a share reported of", roles.reported_share, wording.level),
            ("a trend of", roles.trend, _amount),
        )
        if given
    ]
    how = "; ".join(typed) or f"the column {roles.reported}"
    return f"Premiums are adjusted to the claims reported so far, by {how}."


def basis_sentence(provenance: Provenance, settings: Settings, money: str = "") -> str:
    """`money` is a study's own sentence on what its amounts are measured against."""
    roles = provenance.roles
    if not roles.prediction:
        return ""
    premiums, against = _premiums(provenance, settings)
    money = money or f"Money is measured against {against}."
    said = [f"Basis: {premiums}.", money, _maturity(roles)]
    if provenance.looks_charged:
        said.append(
            "Claims are under half of the premium, so it is taken to carry loadings. For risk "
            "premiums, state an expected loss ratio of 1."
        )
    if roles.event is not None:
        said.append(f"Rows that share a value of {roles.event} count as one event.")
    return " ".join(filter(None, said))


def capped_opening(settings: Settings, sentence: str, coverage: str | None = None) -> str:
    """A verdict on capped claims says so before all else."""
    caps = ByName(
        {
            **(settings.cap_by_coverage or {}),
            **({} if settings.cap is None else {OTHERS: settings.cap}),
        }
    )
    cap = (
        settings.cap_for(coverage)
        if coverage
        else caps
        if settings.cap_by_coverage
        else settings.cap
    )
    if cap is None or "capped" in sentence:
        return sentence
    is_name = not sentence.startswith(
        ("The ", "No ", "There ", "Decile ", "Group ", "In ", "Where ")
    )
    rest = sentence if is_name else sentence[0].lower() + sentence[1:]
    return f"On claims capped at {_by_name(cap, _amount)}: {rest}"


def with_basis(summary: Section, provenance: Provenance, settings: Settings) -> Section:
    """A summary that states its basis in its own words keeps them."""
    own = (each for each in summary.remarks if each.startswith("Basis: "))
    answer, basis = summary.answer, next(own, None) or basis_sentence(provenance, settings)
    answer = answer and replace(answer, sentence=capped_opening(settings, answer.sentence))
    return replace(summary, answer=answer, remarks=tuple(dict.fromkeys((*summary.remarks, basis))))
