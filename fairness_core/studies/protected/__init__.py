"""Protected groups: who pays more, who costs more, who is mispriced, and through which proxies."""

from fairness_core.studies.protected.results import PriceBand, Protected
from fairness_core.studies.protected.study import protected, protected_book

__all__ = ["PriceBand", "Protected", "protected", "protected_book"]
