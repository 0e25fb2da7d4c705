"""Names the fields of a study's JSON that a bundle may hold. Any other field stays private."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Listed:
    """How a value is published. A list is published item by item."""

    fields: Mapping[str, "Listed"] | None = None  # None: the whole value, which holds no record
    values: "Listed | None" = None  # for a mapping whose keys are the user's
    since: int = 0  # the version of the methods that first published it
    is_prose: bool = False  # a later release may word it differently
    is_fitted: bool = False  # it rests on an iterative fit, which processors end differently

    def __or__(self, other: "Listed") -> "Listed":
        return replace(self, fields={**(self.fields or {}), **(other.fields or {})})

    def inner(self, key: str) -> "Listed | None":
        """None for a field that is not listed."""
        return self.values or self if self.fields is None else self.fields.get(key)


VALUE, PROSE = Listed(), Listed(is_prose=True)


def listed(plain_fields: str = "", /, **nested: Listed) -> Listed:
    return Listed(dict.fromkeys(plain_fields.split(), VALUE) | nested)


def by_name(values: Listed) -> Listed:
    return Listed(values=values)


def fitted(inner: Listed = VALUE) -> Listed:
    return replace(inner, is_fitted=True)


def since(version: int, inner: Listed = VALUE) -> Listed:
    """For a field that bundles of earlier versions lack."""
    return replace(inner, since=version)


def published(value: Any, rule: Listed, version: int) -> Any:
    if isinstance(value, list):
        return [published(item, rule, version) for item in value]
    if not isinstance(value, dict):
        return value
    rules = ((key, rule.inner(key)) for key in value)
    return {k: published(value[k], r, version) for k, r in rules if r and r.since <= version}


_ROWS = listed("reason rows exposure claims premium lines")
# The head of every study's JSON.
HEAD = listed(
    "format_version settings rows_read rows_used rows_excluded",
    data_checks=listed(used=_ROWS, excluded=_ROWS, claims_file=_ROWS, warnings=PROSE),
)
GROUP = listed(
    "label low high n policies claim_count exposure claims premium actual_to_expected "
    "mean_residual sd skewness excess_kurtosis mean_sd mean_skewness mean_excess_kurtosis t "
    "p_normal p_normal_overpays p_normal_underpays p_normal_adjusted p_bootstrap "
    "p_bootstrap_overpays p_bootstrap_underpays p_bootstrap_symmetric p_adjusted p_reallocation "
    "intervals adjusted_intervals resamples adjusted_approximate bca_at_extreme detectable_gap "
    "within_tolerance verdict reason",
    far_tail_resamples=since(2),
)
PARTITION = listed("name family_size", overall=GROUP, groups=GROUP)
CLAIM_PROFILE = listed(
    "large_claim top_share dominated suggested_cap",
    mix=listed("name n share_of_policies claims share_of_claims"),
)
ROBUSTNESS = listed(
    findings=listed("scope label verdict is_overall"),
    variants=listed("name outcomes findings new caps"),
)
