"""The coverage that a study takes, and its groups under the shared settings."""

import copy
from dataclasses import replace

from fairness_core.errors import InputError, named, one_of
from fairness_core.grouping.groupings import Grouping
from fairness_core.grouping.partitioning import at_own_loss_ratios, partition
from fairness_core.inference.partitions import Partition
from fairness_core.options import ByName, Options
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


def nameable_coverages(book: Book) -> list[str]:
    """Rival models of one coverage inherit the options of the book's others."""
    roles = book.roles
    if len(roles.prediction) <= len(roles.claim):
        return [each.name for each in book.coverages]
    holder = book.claims_table or book.table
    if roles.coverage_column is None:
        return [*roles.claim, TOTAL, *(each.name for each in holder.columns)]
    given = (roles.expected_loss_ratio, roles.fixed_expense)
    joined = [name for each in given if isinstance(each, ByName) for name in each if "+" in name]
    return [*roles.claim, TOTAL, *joined, *holder.labels(holder.column(roles.coverage_column), 200)]


def settings_on(book: Book, settings: Settings, options: Options) -> Settings:
    """The settings as this book's basis implies them.

    Loaded premiums without a stated loss ratio are rebalanced. A study of one coverage gets that
    coverage's cap as its `cap`.
    """
    roles = book.roles
    for option in ("expected_loss_ratio", "fixed_expense"):
        check_names(option, getattr(roles, option), nameable_coverages(book))
    if (
        isinstance(roles.fixed_expense, float)
        and roles.fixed_expense
        and roles.coverage_column
        and not book.claims_table
        and len(roles.claim) > 1
    ):
        raise InputError(
            "With a row for each policy and coverage, one fee would be taken from every row. Give "
            f"each coverage its part of it: {named('fixed_expense', f'{roles.claim[0]}=AMOUNT')}."
        )
    has_fee = bool(roles.fixed_expense) and roles.expected_loss_ratio is None
    if has_fee or roles.rebalance_by is not None or looks_charged(book):
        settings = replace(settings, rebalance=True)
    if not settings.cap_by_coverage:
        return settings
    check_names("cap", settings.cap_by_coverage, nameable_coverages(book))
    if len(roles.claim) > 1 and "coverage" not in options.declared():
        return settings
    lone = roles.claim[0] if len(roles.claim) == 1 else getattr(options, "coverage", None) or TOTAL
    return replace(settings, cap=settings.cap_for(lone), cap_by_coverage=None)


def book_under(book: Book, settings: Settings, options: Options) -> Book:
    """A study of one coverage that rebalances the total gets each part at its own loss ratio."""
    if (
        len(book.roles.claim) == 1
        or not book.roles.prediction
        or "coverage" not in options.declared()
        or not is_rebalanced(settings)
    ):
        return book
    *parts, total = book.coverages
    scaled = copy.copy(book)
    scaled.coverages = (*parts, at_own_loss_ratios(book.for_coverage(total), total))
    return scaled
