"""The coverage that a study takes, and its groups under the shared settings."""

from dataclasses import replace

from fairness_core.errors import one_of
from fairness_core.grouping.groupings import Grouping
from fairness_core.grouping.partitioning import partition
from fairness_core.inference.partitions import Partition
from fairness_core.options import Options
from fairness_core.reading.basis import check_names
from fairness_core.reading.basis_checks import looks_charged
from fairness_core.reading.book import TOTAL, Book, Coverage
from fairness_core.settings import Settings


def chosen_coverage(book: Book, name: str | None, *, needs_premium: bool = True) -> Coverage:
    """The named coverage, or else the last: the only one, or the total of several."""
    if needs_premium or book.roles.prediction:
        book.roles.require_pairs()
    by_name = {coverage.name: coverage for coverage in book.coverages}
    return book.coverages[-1] if name is None else by_name[one_of("coverage", name, by_name)]


def is_rebalanced(settings: Settings) -> bool:
    return settings.rebalance or settings.cap is not None


def split_by(book: Book, coverage: Coverage, grouping: Grouping, settings: Settings) -> Partition:
    cap = settings.cap_for(coverage.name)
    return partition(book, coverage, grouping, rebalance=settings.rebalance, cap=cap)


def settings_on(book: Book, settings: Settings, options: Options) -> Settings:
    """The settings as this book's basis implies them.

    Loaded premiums without a stated loss ratio are rebalanced. A study of one coverage gets that
    coverage's cap as its `cap`.
    """
    roles = book.roles
    has_fee = bool(roles.fixed_expense) and roles.expected_loss_ratio is None
    if has_fee or roles.rebalance_by is not None or looks_charged(book):
        settings = replace(settings, rebalance=True)
    if not settings.cap_by_coverage:
        return settings
    if len(roles.prediction) <= len(roles.claim):  # rival models may inherit other coverages'
        check_names("cap", settings.cap_by_coverage, [each.name for each in book.coverages])
    if len(roles.claim) > 1 and "coverage" not in options.declared():
        return settings
    lone = roles.claim[0] if len(roles.claim) == 1 else getattr(options, "coverage", None) or TOTAL
    return replace(settings, cap=settings.cap_for(lone), cap_by_coverage=None)
