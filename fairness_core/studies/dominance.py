"""When a few policies make a figure, and how far it must move to stop giving them away.

Rounding each figure on its own would not do: a dozen roundings of one claim, taken together, pin
it down. So the claim is rounded once, and everything that carries it is worked out from that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# The shares of a sum from which its largest term, its two largest and its three largest dominate.
SHARES = (0.5, 0.75, 0.9)
FEWEST_CLAIMANTS = 3
_RUNGS = (1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0, 10.0)


def rung_above(amount: float) -> float:
    """The next size up on a ladder whose rungs are a quarter apart. The sign is kept."""
    if not 0 < abs(amount) < math.inf:
        return amount
    unit = 10.0 ** math.floor(math.log10(abs(amount)))
    rung = next((each for each in _RUNGS if each * unit > abs(amount)), _RUNGS[-1])
    return math.copysign(rung * unit, amount)


def step_within(amount: float) -> float:
    """The largest of 1, 2, 5, 10, 20... or their tenths that does not exceed the amount."""
    if not 0 < amount < math.inf:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(amount))
    return unit * next((each for each in (5, 2) if each * unit <= amount), 1)


def dominant(sizes: Sequence[float], total: float, power: int) -> list[float]:
    """Of the largest `sizes`, those that dominate a `total` of such powers."""
    largest = sorted(map(abs, sizes), reverse=True)[: len(SHARES)]
    reached = np.cumsum(np.power(largest, power)) >= total * np.array(SHARES[: len(largest)])
    if not total > 0 or not reached.any():
        return []
    # A second claim may hide behind the first, and dominate what is left.
    count = int(reached.argmax()) + 1
    for size in largest[count:]:
        if size**power < SHARES[0] * (total - sum(each**power for each in largest[:count])):
            break
        count += 1
    return largest[:count]


def added_squares(outliers: Sequence[float]) -> float:
    """What a sum of squares gains when these are rounded up."""
    return sum(rung_above(each) ** 2 - each**2 for each in outliers)


@dataclass(frozen=True)
class Claimed:
    """A total of claims, and what someone would have to guess to get its largest from it."""

    total: float
    claimants: float
    largest: float
    noise: float  # the standard deviation of the rest

    @property
    def whole_noise(self) -> float:
        return math.hypot(self.largest, self.noise)


def _rounding(each: Claimed, room: float) -> float | None:
    """What to add to a total, or None where the other claims already hide its largest."""
    step = step_within(min(abs(each.largest) / 4, room))
    if each.claimants and step and (each.claimants < FEWEST_CLAIMANTS or step > 2 * each.noise):
        return step * round(each.total / step) - each.total
    return None


def exposed(totals: Sequence[Claimed]) -> dict[int, float]:
    """By place, what rounds each total that is little but one or two policies' claims.

    No step exceeds the noise of the noisiest other total. The whole, less that total's premium
    and the remaining totals, tells as much anyway.
    """
    noises = sorted((each.whole_noise for each in totals if each.claimants), reverse=True)
    found = {}
    for place, each in enumerate(totals):
        others = noises[1:2] if noises and each.whole_noise == noises[0] else noises[:1]
        if (move := _rounding(each, max(others, default=math.inf))) is not None:
            found[place] = move
    return found


def moves(totals: Sequence[Claimed]) -> list[float]:
    """What to add to each total of a table. The noisiest of those that need no rounding takes up
    the difference, so the table still adds up, and subtracting from the whole undoes nothing."""
    found = exposed(totals)
    safe = [place for place, each in enumerate(totals) if each.claimants and place not in found]
    if found and safe:
        partner = max(safe, key=lambda place: totals[place].whole_noise)
        found[partner] = max(-sum(found.values()), -abs(totals[partner].total) / 2)
    return [found.get(place, 0.0) for place in range(len(totals))]
