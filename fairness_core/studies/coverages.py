"""The coverage that a study takes, and its groups under the shared settings."""

from fairness_core.errors import one_of
from fairness_core.grouping.groupings import Grouping
from fairness_core.grouping.partitioning import partition
from fairness_core.inference.partitions import Partition
from fairness_core.reading.book import Book, Coverage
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
    return partition(book, coverage, grouping, rebalance=settings.rebalance, cap=settings.cap)
