"""Settings for a process that runs nothing but an exchange. An exchange inside a caller's loop uses none."""

import asyncio
import gc
import signal
from collections.abc import Callable, Coroutine
from typing import Any, Final, TypeVar

Result = TypeVar("Result")

CHECK_SECONDS: Final = 0.05
FLOOD_REQUESTS: Final = 500  # between two checks
YOUNG_OBJECTS_MAX: Final = 1_000_000


def run(main: Coroutine[Any, Any, Result]) -> Result:
    """`asyncio.run`, on uvloop where it is installed."""
    with asyncio.Runner(loop_factory=_loop_factory()) as runner:
        return runner.run(main)


def _loop_factory() -> Callable[[], asyncio.AbstractEventLoop] | None:
    try:
        import uvloop
    except ImportError:
        return None
    return uvloop.new_event_loop


def stop_signal() -> asyncio.Event:
    """An event that Ctrl-C or SIGTERM sets."""
    stop = asyncio.Event()
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, stop.set)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


def tune_garbage_collector(requests_handled: Callable[[], int]) -> None:
    """Books hold many small, long-lived objects, and each full collection would walk them all in vain."""
    gc.freeze()
    gc.set_threshold(500, 500, 100)  # so few young objects are still in the cache, and take no time to walk

    def collect_unless_flooded(handled_before: int) -> None:
        # Orders make no cycles, so under a flood collection can wait for a lull, up to a point.
        # At any lower rate it must not: catching up would show in the round trip.
        handled = requests_handled()
        if handled - handled_before > FLOOD_REQUESTS and gc.get_count()[0] < YOUNG_OBJECTS_MAX:
            gc.disable()
        else:
            gc.enable()
        asyncio.get_running_loop().call_later(CHECK_SECONDS, collect_unless_flooded, handled)

    collect_unless_flooded(requests_handled())
