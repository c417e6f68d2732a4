"""How large a market one process holds: instruments, resting orders and sessions."""

import selectors
import time
from collections.abc import Iterator

from benchmarks.client import SILENCE_SECONDS_MAX
from benchmarks.counters import SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import Load, instruments, served, session, sessions
from benchmarks.machine import peak_megabytes
from benchmarks.orders import order_near, standard_workload
from optiq_sim.testkit import KitError, Side

SERIES_EACH = 1000
RESTING_LEVELS = 100
# A session here may wait long for its turn, and none answers a TestRequest.
PATIENT = "[segments.IDD]\nheartbeat_seconds = 600\n"


def option_classes(number: int) -> str:
    """M0, M1 and so on, each with at least `SERIES_EACH` series."""
    strikes = f"strikes = {{ interval = 5, each_side = {SERIES_EACH // 16 + 1} }}"
    return "".join(
        f'[contracts.M{index}]\nlike = "PXA"\nsymbol_index = {(200 + index) * 10**7}\n{strikes}\n'
        for index in range(number)
    )


def firm_ids(number: int) -> list[str]:
    return [f"{10_000 + index:08}" for index in range(number)]


def firms(number: int) -> str:
    return "".join(f'[firms.{firm}]\nsegments = ["IDD"]\n' for firm in firm_ids(number))


def measure(scale: float) -> Iterator[Figure]:
    """A shorter run has smaller sizes, and so no targets."""
    size, full = min(scale, 1), scale >= 1
    yield from _instruments(int(99 * size) + 1, 10 if full else None)
    yield from _resting_orders(int(999_999 * size) + 1, 700 if full else None)
    yield _sessions(int(499 * size) + 1)


def _instruments(classes: int, seconds_at_most: float | None) -> Iterator[Figure]:
    with served(market=option_classes(classes)) as process:
        listed = classes * len(instruments(process, f"M{classes - 1}"))
        yield Figure(
            f"ready with {listed:,} more instruments", process.ready_seconds, "s", None, seconds_at_most
        )
        yield Figure("their peak memory", peak_megabytes(process.pid), "MB")


def _resting_orders(number: int, megabytes_at_most: float | None) -> Iterator[Figure]:
    each = -(-number // RESTING_LEVELS)
    with served(market=PATIENT) as process, session(process, "00001001", "IDD", "sbe") as load:
        future, orders = instruments(process, "FCE")[0], []
        for level in range(RESTING_LEVELS):
            side = Side.SELL if level % 2 else Side.BUY
            orders += load.copies(order_near(future, side, 5, level // 2 + 1), each)
        yield from load.throughput(orders, SbeCounter("Ack"), unit="resting order")
        name = f"peak memory, {len(orders):,} resting orders"
        yield Figure(name, peak_megabytes(process.pid), "MB", at_most=megabytes_at_most)


def _sessions(number: int, orders_each: int = 40) -> Figure:
    with (
        served(market=PATIENT + firms(number)) as process,
        sessions(process, firm_ids(number), "IDD", "sbe") as loads,
    ):
        future = instruments(process, "FCE")[0]
        orders = {
            load: load.encode(standard_workload(future, orders_each, seed)) for seed, load in enumerate(loads)
        }
        started = time.perf_counter()
        trade_at_once(orders)
        rate = number * orders_each / (time.perf_counter() - started)
    return Figure(f"orders answered, {number} sessions at once", rate, "/s")


def trade_at_once(orders: dict[Load, list[bytes]]) -> None:
    """Each session sends its next order as soon as its last is acknowledged."""
    with selectors.DefaultSelector() as selector:
        for load, (first, *rest) in orders.items():
            selector.register(load.connection, selectors.EVENT_READ, (load, SbeCounter("Ack"), iter(rest)))
            load.connection.sendall(first)
        while waiting := len(selector.get_map()):
            if not (ready := selector.select(SILENCE_SECONDS_MAX)):
                raise KitError(f"{waiting} sessions got no answer")
            for key, _ in ready:
                load, acks, unsent = key.data
                if not acks.count(load.receive()):
                    continue
                if order := next(unsent, None):
                    load.connection.sendall(order)
                else:
                    selector.unregister(load.connection)
