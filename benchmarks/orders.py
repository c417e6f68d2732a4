"""The standard workload: one session, limit Day orders on one future, market data and every check on."""

import random
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from benchmarks.client import Client
from benchmarks.counters import Counter, FixCounter, SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import instruments, served, session
from optiq_sim.testkit import Instrument, NewOrder, Side

TICKS_THROUGH = 2
TICKS_BEHIND = 8
ORDERS = 60_000


class Terms(NamedTuple):
    side: Side
    quantity: int
    ticks_behind: int  # the reference price


def order_near(future: Instrument, side: Side, quantity: int, ticks_behind: int) -> NewOrder:
    assert future.reference_price is not None
    distance = Decimal(future.details["tick"]) * ticks_behind
    price = future.reference_price + (distance if side == Side.SELL else -distance)
    return NewOrder(instrument=future, side=side, quantity=quantity, price=price)


def standard_terms(count: int, seed: int = 1) -> Iterator[Terms]:
    dice = random.Random(seed)
    for _ in range(count):
        side = dice.choice((Side.BUY, Side.SELL))
        yield Terms(side, dice.randint(1, 10), dice.randint(-TICKS_THROUGH, TICKS_BEHIND))


def standard_workload(future: Instrument, count: int, seed: int = 1) -> Iterator[NewOrder]:
    return (order_near(future, *terms) for terms in standard_terms(count, seed))


def drive(
    client: Client,
    encode: Callable[[Iterable[Terms]], list[bytes]],
    counter: Counter,
    count: int,
    *,
    at_least: int | None = None,
    p99_at_most: int | None = None,
) -> Iterator[Figure]:
    """The run that every server gets, ours or not."""
    yield client.round_trip(encode([Terms(Side.BUY, 1, TICKS_BEHIND)] * (count // 30 + 1)), counter)
    paced = encode(standard_terms(count // 3 + 1, seed=2))
    yield from client.at_fixed_rate(paced, counter, p99_at_most=p99_at_most)
    yield from client.throughput(encode(standard_terms(count)), counter, at_least=at_least)


def order_count(scale: float) -> int:
    return int(ORDERS * scale) + 1


def measure(
    protocol: str,
    counter: Counter,
    count: int,
    target: int | None,
    *arguments: str,
    p99_at_most: int | None = None,
) -> Iterator[Figure]:
    """`arguments` go to `optiq-sim serve`."""
    with served(*arguments) as process, session(process, "00001001", "IDD", protocol) as load:
        future = instruments(process, "FCE")[0]

        def encode(orders: Iterable[Terms]) -> list[bytes]:
            return load.encode(order_near(future, *terms) for terms in orders)

        yield from drive(load, encode, counter, count, at_least=target, p99_at_most=p99_at_most)


def sbe(scale: float) -> Iterator[Figure]:
    return measure("sbe", SbeCounter("Ack"), order_count(scale), 30_000, p99_at_most=1000)


def fix(scale: float) -> Iterator[Figure]:
    return measure("fix", FixCounter("150=0"), order_count(scale), 12_000)
