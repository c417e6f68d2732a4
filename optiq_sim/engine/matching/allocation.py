"""How a quantity is shared among what rests at one price (HMW 4.4)."""

from collections.abc import Sequence
from fractions import Fraction


def pro_rata(sizes: Sequence[int], incoming: int, threshold: Fraction) -> dict[int, int]:
    """Shares out `incoming`, which is less than the sum of `sizes` (given in time order).

    Returns the lots for each position in `sizes` that gets any, in the order in which they trade.
    """
    total = sum(sizes)
    ranking = sorted(range(len(sizes)), key=lambda position: -sizes[position])
    lots = dict.fromkeys(ranking, 0)
    left = incoming
    while left:
        shared = left
        for position in ranking:
            share = Fraction(shared * sizes[position], total)
            if share < threshold or not left:
                break  # the shares that follow are no larger
            given = min(-(-share // 1), sizes[position] - lots[position], left)
            lots[position] += given
            left -= given
        if left == shared:
            break
    for position in ranking:
        given = min(sizes[position] - lots[position], left)
        lots[position] += given
        left -= given
    return {position: given for position, given in lots.items() if given}
