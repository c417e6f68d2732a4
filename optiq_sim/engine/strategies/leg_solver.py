"""Finds whole prices, each within its range, whose weighted sum is a given total."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import gcd
from typing import Final, NamedTuple

# Only ratios above one leave gaps that need a second try, and those lie at the ends of the ranges.
_TRIES_FOR_A_LEG: Final = 32
_TRIES_IN_ALL: Final = 2000


class Span(NamedTuple):
    """One leg's freedom."""

    weight: int  # its ratio, negative if it is sold
    low: int
    high: int
    start: int  # where it would rather stay
    grain: int  # its price is a multiple of this


class _Rest(NamedTuple):
    """The totals that the legs after one can make."""

    least: int
    most: int
    at_start: int
    step: int


def solve(spans: Sequence[Span], total: int) -> list[int] | None:
    """The first leg moves as far as it must and can, then the second, and so on."""
    legs = [*map(_in_grains, spans)]
    if any(leg.low > leg.high for leg in legs):
        return None
    rests = [_Rest(0, 0, 0, 0)]
    for leg in legs[:0:-1]:
        after, (least, most) = rests[0], sorted((leg.weight * leg.low, leg.weight * leg.high))
        at_start = after.at_start + leg.weight * leg.start
        rests.insert(0, _Rest(after.least + least, after.most + most, at_start, gcd(after.step, leg.weight)))
    tries = iter(range(_TRIES_IN_ALL))

    def search(position: int, left: int) -> list[int] | None:
        if position == len(legs):
            return []
        leg = legs[position]
        candidates = islice(_candidates(leg, rests[position], left), _TRIES_FOR_A_LEG)
        for grains, _ in zip(candidates, tries, strict=False):
            others = search(position + 1, left - leg.weight * grains)
            if others is not None:
                return [grains * leg.grain, *others]
        return None

    return search(0, total)


def _in_grains(span: Span) -> Span:
    grain = span.grain
    low, high = -(-span.low // grain), span.high // grain
    return Span(span.weight * grain, low, high, min(max(span.start // grain, low), high), grain)


def _candidates(leg: Span, rest: _Rest, total: int) -> Iterator[int]:
    """What leaves the other legs a total within their reach, from the value that moves them least."""
    weight = leg.weight
    first, last = (total - rest.most, total - rest.least)[:: 1 if weight > 0 else -1]
    low, high = max(leg.low, -(-first // weight)), min(leg.high, last // weight)
    common = gcd(weight, rest.step)
    if total % common or low > high:
        return
    stride = rest.step // common or 1
    residue = total // common * pow(weight // common, -1, stride) % stride
    ideal = min(max((total - rest.at_start) // weight, low), high)
    below = ideal - (ideal - residue) % stride
    above = below + stride
    while below >= low or above <= high:
        if low <= below and (ideal - below <= above - ideal or above > high):
            yield below
            below -= stride
        else:
            yield above
            above += stride
