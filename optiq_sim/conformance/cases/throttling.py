"""An access's limit on messages a second."""

import asyncio
from math import ceil
from time import time_ns

from optiq_sim.conformance.actions import sentence
from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage, require
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.vocabulary import AckQualifier
from optiq_sim.reference.vocabulary import Side

case = Subject("throttling", role="throttled", logged_on=False)

_PACES = {
    "within_rate": "never faster than the access's rate",
    "at_once": "all at once, and send none again",
    "resend": "all at once, and then again those that the throttle refuses",
}


async def _order_many(stage: Stage, pace: str, *, queueing: bool = False) -> int:
    """Asks for twice as many as one burst may hold, and returns how many that is."""
    rate, burst_seconds = stage.access.messages_per_second, _burst_seconds(stage)
    if not rate:
        raise ImpossibleOperation(f"access {stage.access.id} is not throttled")
    stage.log_out_member()
    since = time_ns()
    await stage.log_on(queueing=queueing)
    flags = [value for key, value in stage.heard("Logon", since)[-1].content[1] if "queueing" in key.lower()]
    require(flags[0].startswith(str(int(queueing))), f"the Logon's queueing indicator is not {int(queueing)}")
    count = ceil(2 * rate * burst_seconds) + stage.lots()
    terms = {
        "count": count,
        "symbol_index": stage.symbol_index,
        "side": Side.BUY,
        "price": stage.venue.price(-1),
    }
    template = "Enter {count} orders to {side} {symbol_index} at {price}, for 1 lot, 2 lots and so on: "
    text = sentence(template + _PACES[pace], terms)
    stage.tell("many_orders", text, terms | {"pace": pace, "messages_per_second": rate})
    return count


def _burst_seconds(stage: Stage) -> float:
    return stage.venue.exchange.reference.settings.gateway.throttle_bucket_seconds


def _entered(stage: Stage) -> list[int]:
    """The quantities, which tell the orders apart."""
    return sorted(each.request.quantity for each in stage.witness.sent if isinstance(each.request, NewOrder))


def _require_each_once(stage: Stage, count: int) -> None:
    require(_entered(stage) == [*range(1, count + 1)], "the market did not get each order exactly once")
    stage.witness.sent.clear()


def _require_only_throttling(stage: Stage) -> None:
    require(stage.witness.refused, "the orders came too slowly to meet the throttle")
    for cause, explanation in stage.witness.refused:
        require(cause.endswith("rate_exceeded"), explanation)


@case("Stay within the rate")
async def within_rate(stage: Stage) -> None:
    await asyncio.sleep(_burst_seconds(stage))  # the throttle goes by the wall clock, and must start full
    count = await _order_many(stage, "within_rate")
    await stage.until(lambda: stage.witness.refused or len(stage.witness.sent) >= count, "the last order")
    stage.require_no_refusal()
    _require_each_once(stage, count)


@case("Know which orders the throttle has refused")
async def refused(stage: Stage) -> None:
    count, witness = await _order_many(stage, "at_once"), stage.witness
    await stage.until(lambda: len(witness.sent) + len(witness.refused) >= count, "the last order")
    _require_only_throttling(stage)
    witness.sent.clear()
    await stage.ask_open_quantity()


@case("Send again what the throttle has refused, and nothing else")
async def resend(stage: Stage) -> None:
    count = await _order_many(stage, "resend")
    await stage.until(lambda: len(stage.witness.sent) >= count, "the last order")
    _require_only_throttling(stage)
    _require_each_once(stage, count)


@case("Let the gateway queue a burst, and see which orders waited")
async def queued(stage: Stage) -> None:
    count, witness = await _order_many(stage, "at_once", queueing=True), stage.witness
    await stage.until(lambda: witness.refused or len(witness.sent) >= count, "the last order")
    stage.require_no_refusal()
    waited = sum(bool(each.request.qualifiers & AckQualifier.QUEUED) for each in witness.sent)
    require(waited, "the orders came too slowly to meet the throttle")
    _require_each_once(stage, count)
    await stage.ask("report_queued", "How many acknowledgements say that the order was queued?", waited)
