"""The standard workload: one session, limit Day orders on one future, market data and every check on."""

import random
from collections.abc import Iterator
from decimal import Decimal

from benchmarks.harness import Counter, Figure, FixCounter, SbeCounter, instruments, served, session
from optiq_sim.testkit import Instrument, NewOrder, Side

TICKS_THROUGH = 2
TICKS_BEHIND = 8


def order_near(future: Instrument, side: Side, quantity: int, ticks_behind: int) -> NewOrder:
    assert future.reference_price is not None
    distance = Decimal(future.details["tick"]) * ticks_behind
    price = future.reference_price + (distance if side == Side.SELL else -distance)
    return NewOrder(instrument=future, side=side, quantity=quantity, price=price)


def standard_workload(future: Instrument, count: int, seed: int = 1) -> Iterator[NewOrder]:
    dice = random.Random(seed)
    for _ in range(count):
        side = dice.choice((Side.BUY, Side.SELL))
        yield order_near(future, side, dice.randint(1, 10), dice.randint(-TICKS_THROUGH, TICKS_BEHIND))


def measure(protocol: str, counter: Counter, count: int, target: int, *arguments: str) -> Iterator[Figure]:
    """`arguments` go to `optiq-sim serve`."""
    with served(*arguments) as process, session(process, "00001001", "IDD", protocol) as load:
        future = instruments(process, "FCE")[0]
        resting = (order_near(future, Side.BUY, 1, TICKS_BEHIND) for _ in range(count // 50 + 1))
        yield load.round_trip(load.encode(resting), counter)
        yield from load.throughput(load.encode(standard_workload(future, count)), counter, at_least=target)


def sbe(scale: float) -> Iterator[Figure]:
    return measure("sbe", SbeCounter("Ack"), int(100_000 * scale) + 1, 30_000)


def fix(scale: float) -> Iterator[Figure]:
    return measure("fix", FixCounter("150=0"), int(40_000 * scale) + 1, 12_000)
