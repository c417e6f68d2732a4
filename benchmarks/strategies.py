"""SIM at its busiest: eight expiries with all 28 calendar spreads quoted, and orders in all 36 books."""

import asyncio
import random
from collections.abc import Iterator
from itertools import combinations

from benchmarks.counters import SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import instruments, served, session
from benchmarks.orders import TICKS_BEHIND, TICKS_THROUGH, order_near
from optiq_sim.testkit import Instrument, NewOrder, Side, connect

EXPIRIES = 8
TARGET = 5000


async def _list_spreads(control_url: str, months: list[Instrument]) -> None:
    async with connect(control_url) as exchange:
        for near, far in combinations(months, 2):
            await exchange.control.post(
                f"/v1/contracts/{near.contract_symbol_index}/strategies",
                code="E",
                legs=[
                    {"symbol_index": near.symbol_index, "side": "buy"},
                    {"symbol_index": far.symbol_index, "side": "sell"},
                ],
            )


def workload(books: list[Instrument], count: int) -> Iterator[NewOrder]:
    """The standard workload, with half of the orders in outrights and half in spreads."""
    dice = random.Random(1)
    for _ in range(count):
        book = dice.choice(dice.choice((books[:EXPIRIES], books[EXPIRIES:])))
        side, distance = dice.choice((Side.BUY, Side.SELL)), dice.randint(-TICKS_THROUGH, TICKS_BEHIND)
        yield order_near(book, side, dice.randint(1, 10), distance)


def sim(scale: float) -> Iterator[Figure]:
    with served() as process, session(process, "00001001", "CMO", "sbe") as load:
        asyncio.run(_list_spreads(process.endpoints["control"], instruments(process, "EBM")[:EXPIRIES]))
        books, counter = instruments(process, "EBM"), SbeCounter("Ack")
        quotes = (
            order_near(book, side, 1000, TICKS_BEHIND) for book in books for side in (Side.BUY, Side.SELL)
        )
        yield load.round_trip(load.encode(quotes), counter)
        orders = load.encode(workload(books, int(20_000 * scale) + 1))
        yield from load.throughput(orders, counter, at_least=TARGET)
