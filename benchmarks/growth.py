"""What a request costs the server in a market ten times as large, over its cost in the smaller one.

Both markets run on one core and take short turns, so that a noisy machine slows both alike. Costs are CPU
time, and a figure is the median of its rounds' ratios.
"""

import os
import random
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from operator import truediv
from typing import NamedTuple

from benchmarks.counters import SbeCounter, SbeKeeper
from benchmarks.figures import Figure, Unavailable
from benchmarks.harness import Load, instruments, served, sessions
from benchmarks.machine import cpu_seconds
from benchmarks.orders import order_near
from benchmarks.scale import PATIENT, firm_ids, firms, option_classes
from optiq_sim.testkit import Instrument, MassCancel, NewOrder, Request, Side
from optiq_sim.testkit.messages.orders import Cancel, Order

RATIO_MAX = 1.3
ROUNDS = 31
REQUESTS = 200  # of each kind in a round
FINE_TICKS = "[contracts.FCE]\nticks = 0.01\n"
PRO_RATA = "[contracts.FCE]\npro_rata_threshold = 1\n"


class Place(NamedTuple):
    """A bid's instrument and level."""

    instrument: Instrument
    ticks_behind: int = 0

    def order(self, side: Side = Side.BUY) -> NewOrder:
        return order_near(self.instrument, side, 1, self.ticks_behind)


class Bench:
    """A market with one trading session. Each round leaves its books as large as it found them."""

    def __init__(self, cleanup: ExitStack, market: str = "", idle_sessions: int = 0) -> None:
        market = PATIENT + market + firms(idle_sessions + 1)
        self.process = cleanup.enter_context(served(market=market, segments=["IDD"]))
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(self.process.pid, {min(os.sched_getaffinity(0))})
        self.load: Load = cleanup.enter_context(
            sessions(self.process, firm_ids(idle_sessions + 1), "IDD", "sbe")
        )[0]
        self.future = instruments(self.process, "FCE")[0]
        self.entry_places = self.best_places = [Place(self.future)]
        self._dice = random.Random(1)

    def rest(self, places: Iterable[Place], depth: int = 1) -> None:
        orders = [frame for place in places for frame in self.load.copies(place.order(), depth)]
        self.load.pipeline(orders, SbeCounter("Ack"))

    def orders(self, number: int) -> Iterator[tuple[str, float]]:
        orders = [place.order() for place in self._dice.choices(self.entry_places, k=number)]
        acks = SbeKeeper("Ack")
        yield "order", self._cost(orders, acks)
        live = [
            Order(ack.orderID, None, terms, ack) for terms, ack in zip(orders, acks.answers(), strict=True)
        ]
        self._dice.shuffle(live)
        yield "cancel", self._cost([Cancel(order=order) for order in live], SbeCounter("Kill"))
        yield from self.fills(number)

    def fills(self, number: int) -> Iterator[tuple[str, float]]:
        places = self._dice.choices(self.best_places, k=number)
        self.load.pipeline(self.load.encode(place.order() for place in places), SbeCounter("Ack"))
        yield "fill", self._cost([place.order(Side.SELL) for place in places], _Pairs("Fill"))

    def mass_cancels(self, number: int) -> Iterator[tuple[str, float]]:
        """Each takes one offer, and leaves all of the same firm's bids."""
        offer, requests = Place(self.future, 1), []
        for _ in range(number // 5 + 1):
            requests += [offer.order(Side.SELL), MassCancel(instrument=self.future, side=Side.SELL)]
        yield "mass cancel", self._cost(requests, SbeCounter("MassCancelAck"))

    def _cost(self, requests: Sequence[Request], counter: SbeCounter) -> float:
        messages = self.load.encode(requests)
        before = cpu_seconds(self.process.pid)
        self.load.pipeline(messages, counter)
        after = cpu_seconds(self.process.pid)
        if before is None or after is None:
            raise Unavailable("there is no /proc to read the server's CPU time from")
        return after - before


class _Pairs(SbeCounter):
    """The session is on both sides of each trade."""

    _odd = 0

    def count(self, data: bytes) -> int:
        pairs, self._odd = divmod(self._odd + super().count(data), 2)
        return pairs


def _depth(cleanup: ExitStack, times: int, market: str = "") -> Bench:
    bench = Bench(cleanup, market)
    bench.rest(bench.best_places, 2000 * times)
    return bench


def _pro_rata_depth(cleanup: ExitStack, times: int) -> Bench:
    return _depth(cleanup, times, PRO_RATA)


def _levels(cleanup: ExitStack, times: int) -> Bench:
    """Orders arrive between the standing levels, so that they open levels and their cancels close them."""
    bench = Bench(cleanup, FINE_TICKS)
    places = [Place(bench.future, ticks) for ticks in range(2000 * times)]
    bench.rest(places[::2])
    bench.entry_places = places[1::2]
    return bench


def _instruments(cleanup: ExitStack, times: int) -> Bench:
    bench = Bench(cleanup, option_classes(times))
    options = [option for index in range(times) for option in instruments(bench.process, f"M{index}")]
    bench.entry_places = bench.best_places = [Place(_priced_on_tick(option)) for option in options]
    bench.rest(bench.best_places, 2)
    # An instrument's first trade sends more statistics, and would be nearly every trade of the larger market.
    first_trades = bench.load.encode(place.order(Side.SELL) for place in bench.best_places)
    bench.load.pipeline(first_trades, _Pairs("Fill"))
    return bench


def _priced_on_tick(option: Instrument) -> Instrument:
    assert option.reference_price is not None
    tick = Decimal(option.details["tick"])
    return replace(option, reference_price=max(option.reference_price // tick, 1) * tick)


def _idle_sessions(cleanup: ExitStack, times: int) -> Bench:
    return Bench(cleanup, idle_sessions=50 * times)


Round = Callable[[Bench, int], Iterator[tuple[str, float]]]
GROWTH: dict[str, tuple[Callable[[ExitStack, int], Bench], list[Round]]] = {
    "depth": (_depth, [Bench.orders, Bench.mass_cancels]),
    "pro-rata depth": (_pro_rata_depth, [Bench.orders]),
    "levels": (_levels, [Bench.orders]),
    "instruments": (_instruments, [Bench.orders]),
    "idle sessions": (_idle_sessions, [Bench.orders]),
}


def measure(scale: float) -> Iterator[Figure]:
    for name, (build, rounds) in GROWTH.items():
        costs: dict[str, tuple[list[float], list[float]]] = {}
        with ExitStack() as cleanup:
            benches = build(cleanup, 1), build(cleanup, 10)
            for play in rounds * ROUNDS:
                for position, bench in enumerate(benches):
                    for request, cost in play(bench, int(REQUESTS * scale) + 1):
                        costs.setdefault(request, ([], []))[position].append(cost)
        for request, (small, large) in costs.items():
            ratio = statistics.median(map(truediv, large, small))
            yield Figure(f"{request}, ten times the {name}", ratio, "times", at_most=RATIO_MAX)
