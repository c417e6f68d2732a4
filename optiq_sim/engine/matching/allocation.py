"""How a quantity is shared among what rests at one price (HMW 4.4)."""

from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from itertools import tee
from typing import TypeVar

Holder = TypeVar("Holder")


def pro_rata(sizes: Sequence[int], incoming: int, threshold: Fraction) -> dict[int, int]:
    """Shares out `incoming`, which is less than the sum of `sizes` (given in time order).

    Returns the lots for each position in `sizes` that gets any, in the order in which they trade.
    """
    return pro_rata_ranked(
        sorted(enumerate(sizes), key=lambda each: -each[1]), sum(sizes), incoming, threshold
    )


def pro_rata_ranked(
    ranking: Iterable[tuple[Holder, int]], total: int, incoming: int, threshold: Fraction
) -> dict[Holder, int]:
    """The same for holders and their sizes, largest first. It reads only one past those that get a share."""
    (start,) = tee(ranking, 1)  # each pass reads a copy of it
    lots: dict[Holder, int] = {}
    left = incoming
    while left:
        shared = left
        for holder, size in copy(start):
            if not left or shared * size * threshold.denominator < threshold.numerator * total:
                break  # the shares that follow are no larger
            held = lots.get(holder, 0)
            given = min(-(-shared * size // total), size - held, left)
            lots[holder] = held + given
            left -= given
        if left == shared:
            break
    for holder, size in start:
        if not left:
            break
        held = lots.get(holder, 0)
        given = min(size - held, left)
        lots[holder] = held + given
        left -= given
    return {holder: given for holder, given in lots.items() if given}
