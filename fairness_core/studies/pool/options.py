"""The terms of a risk-sharing pool."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fairness_core.options import COLUMNS, Options, between, names, option
from fairness_core.studies.compare.options import basis_of_one, challenged_pair
from fairness_core.studies.outline import Outline


@dataclass(frozen=True)
class PoolOptions(Options):
    """The defaults are the terms of Quebec's pool, as Dugas, Bengio and others give them."""

    max_share: float = option(
        0.1, between(0, 1, also=1), "The limit, as a share of the book's premium.", "Most ceded"
    )
    pool_price: float = option(
        0.75, between(0, 2, also=2), "As a share of a ceded risk's gross premium.", "Pool's price"
    )
    loss_ratio: float = option(
        0.65,
        between(0, 2, also=2),
        "A risk premium over the gross premium. A charged price is itself the gross premium.",
        "Loss ratio",
    )
    undercut: float = option(
        0.1, between(0, 1, also=0), "How much a competitor must undercut.", "Customers leave for"
    )
    challenger: tuple[str, ...] = option(
        (), COLUMNS, "A rival model's premium, which picks the risks.", "Challenger", required=True
    )

    @property
    def break_even(self) -> float:
        """The challenger's premium over the current one, above which ceding pays."""
        return self.pool_price / self.loss_ratio

    def for_prices(self) -> "PoolOptions":
        return replace(self, loss_ratio=1.0)


def _in_report(keywords: Mapping[str, Any]) -> dict[str, Any]:
    claim, current = challenged_pair(keywords)
    chosen = {"claim": claim, "prediction": current, "challenger": names(keywords["challenger"])[0]}
    return chosen | basis_of_one(keywords)


OUTLINE = Outline(
    "pool",
    "Risk-sharing pool",
    "Show the profit from ceding risks to a pool, and the loss to a better-priced competitor.",
    PoolOptions,
    "Pool",
    asked_by=("challenger",),
    in_report=_in_report,
    prediction_help="The premium that the book is priced with.",
)
