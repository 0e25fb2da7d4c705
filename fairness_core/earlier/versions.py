"""The versions of the methods. Whatever changes a filed figure is a `Change`, and the code that
it touches asks whether it `applies`. Only `verify` ever runs under an earlier version."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum

METHODS_VERSION = 2
_in_force: ContextVar[int] = ContextVar("methods version", default=METHODS_VERSION)


class Change(Enum):
    """The version that brought it, and what it does."""

    WHOLE_BOOK_MARGIN = 1, "a whole book's detectable gap allows for large claims"
    PUBLIC_LABELS = 2, "labels in the user's own words are no longer taken for ranges"
    OWN_TREES = 2, "the search and the proxies grow their own trees, alike on every machine"
    POLICY_SIZES = 2, "the privacy screen counts policies, not rows"
    DOMINANT_POLICIES = 2, "figures that would give away one policy's claims are coarsened"
    POOL_ON_CHARGED = 2, "a pool is paid on the premium as charged, not as rebalanced"
    RELATIVE_FIXES = 2, "fixes keep the total premium and are smooth along an ordered factor"
    ONE_LEVEL = 2, "a loading counts neither against the current model nor as money misallocated"
    HONEST_ERRORS = 2, "coefficients from components have no standard errors"
    FAIR_CRITERION = 2, "a flat rate has no fairness criterion over its own price groups"
    SWITCH_ON_CHARGED = 2, "a switch of model moves the premium as charged"
    LIKE_BOOKS = 2, "simulated books keep a policy's claims together, and their scale"
    SCALED_CLAIMS = (
        2,
        "the checks of large claims and of their number allow for claim sizes that vary",
    )
    LOSS_RATIO = 2, "the level of loaded premiums is a loss ratio, not a finding"
    NO_COVER = 2, "among several coverages, a premium of zero means no such cover"
    SIGNED_LIMITS = 2, "no limit implies negative claims where there are none"
    TABLES_AS_MEANT = 2, "totals, merged cells, zoned times and replaced files are read as meant"
    IDS_BY_VALUE = 2, "ids match by their value, however each file spells the number"
    LEDGERS = 2, "refunds are netted into their policies, and amounts of the wrong sign refused"
    LARGE_GROUPS = (
        2,
        "a large group's extra replicates and reallocations draw only its large values",
    )
    SINGLE_PRECISION = 2, "a large group's draws are added in single precision, a block at a time"
    MIRRORED_CHECKS = 2, "under rebalancing, a large group underpays only if the rest overpays"
    PERSONAL_COLUMNS = 2, "a column of people's names is never taken for a factor"

    @property
    def applies(self) -> bool:
        return self.value[0] <= _in_force.get()


def version_in_force() -> int:
    return _in_force.get()


@contextmanager
def under(version: int) -> Iterator[None]:
    """Compute as that version did. A Book keeps what it computes, so each needs its own."""
    token = _in_force.set(version)
    try:
        yield
    finally:
        _in_force.reset(token)


def changes_since(version: int) -> list[str]:
    return [change.value[1] for change in Change if change.value[0] > version]


def unrecorded_version(release: str | None) -> int:
    """For a bundle from before manifests recorded their methods."""
    return 0 if release == "0.1.0" else 1


# How each release has opened a report's verdict, with a finding and without. Only ever add to it.
VERDICT_OPENINGS = {
    True: (
        "The premiums are not fair",
        "The premiums do not match",
        "Some groups overpay or underpay: see",
    ),
    False: (
        "No group is shown to overpay or underpay",
        "There are too few claims to judge",
        *("No challenger is shown", "No model could be fitted", "The best model of", "For "),
    ),
}
