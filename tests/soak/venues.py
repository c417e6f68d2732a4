"""What is traded on each segment. The markets are small, as every instrument costs time at each restart."""

from typing import NamedTuple


class Venue(NamedTuple):
    segment: str
    partition: int
    market: str
    outrights: tuple[tuple[str, int], ...]  # three of them, as product and expiry
    with_stops: tuple[str, int]
    option: tuple[str, int] | None = None  # for requests for cross
    spread: bool = False  # between the first two outrights, so that there are implieds

    @property
    def derivatives(self):
        return self.segment != "SP"


def _market(options, *absent):
    lines = [f"{options}.strikes.each_side = 1", *(f"{product} = false" for product in absent)]
    return "\n".join(["feed.index_seconds = 3600", "[contracts]", *lines])


def _expiries(product, *numbers):
    return tuple((product, number) for number in numbers)


VENUES = {
    "edim": Venue(
        "IDD",
        110,
        _market("PXA", "PXW", "PXD", "FCT"),
        _expiries("FCE", 1, 2, 3),
        ("FIB", -1),
        ("PXA", -1),
        True,
    ),
    "sim": Venue(
        "CMO",
        80,
        _market("OBM", "PWM", "PWQ", "PWS", "TBM"),
        _expiries("EBM", 1, 2, 3),
        ("EBM", 4),
        ("OBM", -1),
        True,
    ),
    "pro-rata": Venue(
        "EQD", 120, _market("ASL", "TO1"), _expiries("ASL", -1, -2, -3), ("ASL", -1), ("ASL", -1)
    ),
    "warrants": Venue("SP", 40, "feed.index_seconds = 3600", (("W0", 0), ("W1", 0), ("WOD", 0)), ("W0", 0)),
}
