"""Our figures against the yardsticks' of the same run. These carry from one machine to another."""

from collections.abc import Iterator, Mapping

from benchmarks.figures import Figure

RATE, CPU, ROUND_TRIP = "orders answered", "server CPU per order", "median round trip"
# Our case, the yardstick, the figure, and the least and most that the ratio may be.
RATIOS = [
    ("sbe", "ordermatch", RATE, 4, None),
    ("fix", "ordermatch", RATE, 1.5, None),
    ("sbe", "ordermatch", CPU, None, None),
    ("fix", "ordermatch", CPU, None, None),
    ("sbe", "ordermatch", ROUND_TRIP, None, 1),
    ("fix", "ordermatch", ROUND_TRIP, None, None),
    ("sbe", "echo", ROUND_TRIP, None, None),
]


def compare(values: Mapping[tuple[str, str], float]) -> Iterator[Figure]:
    """`values` is by case and figure. A ratio is left out unless both of its cases ran."""
    for ours, theirs, name, at_least, at_most in RATIOS:
        if (ours, name) in values and (theirs, name) in values:
            ratio = values[ours, name] / values[theirs, name]
            yield Figure(f"{name}, {ours} / {theirs}", ratio, "times", at_least, at_most)
