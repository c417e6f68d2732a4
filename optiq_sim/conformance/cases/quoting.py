"""A market maker's sign-in, quotes and protection."""

from decimal import Decimal
from typing import Any

from optiq_sim.conformance.cases.recovery import disconnect
from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.quoting.events import ProtectionAck
from optiq_sim.engine.quoting.requests import BreachAction, ProtectionCommand
from optiq_sim.reference.market_making import ProtectionType

case = Subject(
    "quoting",
    role="maker",
    protocol="sbe",
    suits=lambda contract: derivative(contract) and contract.takes_quotes,
)


def entry(symbol_index: int, size: int, bid: Decimal, offer: Decimal) -> dict[str, Any]:
    sides = {"bid_size": size, "bid_price": bid, "offer_size": size, "offer_price": offer}
    return {"symbol_index": symbol_index, **sides}


async def quote(stage: Stage, size: int, middle: int = 0, **terms: Any) -> None:
    """Two ticks wide."""
    price = stage.venue.price
    await stage.send(
        "quote", entries=[entry(stage.symbol_index, size, price(middle - 1), price(middle + 1))], **terms
    )


async def _sign_in(stage: Stage) -> dict[str, Any]:
    """Each case has a short code of its own, so that none meets another's protection."""
    desk: dict[str, Any] = {"execution_code": stage.lots(10_000, 99_999_999)}
    await stage.send("sign_in", symbol_index=stage.contract_index, **desk)
    return desk


async def _protect(stage: Stage, desk: dict[str, Any], command: ProtectionCommand, lots: int) -> None:
    limit = int(lots * stage.venue.instrument.lot_multiplier)
    protections = [{"type": ProtectionType.VOLUME, "limit": limit, "action": BreachAction.PULL}]
    await stage.send(
        "protect", symbol_index=stage.contract_index, command=command, protections=protections, **desk
    )


@case("Sign in and quote both sides")
async def two_sided(stage: Stage) -> None:
    await quote(stage, stage.lots(), **await _sign_in(stage))


@case("Quote two instruments in one message")
async def mass_quote(stage: Stage) -> None:
    desk, venue, other = await _sign_in(stage), stage.venue, stage.venue.neighbour()
    middle = (other.reference_price or 0) // other.tick * other.tick
    bid, offer = venue.decimal(middle - other.tick), venue.decimal(middle + other.tick)
    entries = [
        entry(stage.symbol_index, stage.lots(), venue.price(-1), venue.price(1)),
        entry(other.instrument.symbol_index, stage.lots(), bid, offer),
    ]
    await stage.send("quote", entries=entries, **desk)


@case("Take a fill on a quote, and replenish it")
async def fill(stage: Stage) -> None:
    desk = await _sign_in(stage)
    await quote(stage, 10, **desk)
    stage.venue.sell(stage.lots(), stage.venue.price(-1))
    await stage.ask_position()
    await quote(stage, 10, -1, **desk)


@case("Cancel the bid, and leave the offer alone")
async def cancel_one_side(stage: Stage) -> None:
    desk = await _sign_in(stage)
    await quote(stage, 10, **desk)
    await stage.send(
        "quote", entries=[{"symbol_index": stage.symbol_index, "bid_size": 0, "offer_size": None}], **desk
    )


@case("Find the refusal inside a quote acknowledgement")
async def refused_entry(stage: Stage) -> None:
    desk, price = await _sign_in(stage), stage.venue.price
    crossed = entry(stage.symbol_index, 5, price(1), price(-1))
    await stage.send("quote", entries=[crossed], refused="crossed_quote", **desk)
    await stage.ask_error_code("crossed_quote")


@case("Set a protection, and follow its position")
async def protection(stage: Stage) -> None:
    desk = await _sign_in(stage)
    await _protect(stage, desk, ProtectionCommand.SET, 50)
    await quote(stage, 10, **desk)
    stage.venue.buy(stage.lots(), stage.venue.price(1))
    position = stage.last(ProtectionAck).protections[0].position
    await stage.ask("report_protection_position", "What is the position of your volume protection?", position)
    await _protect(stage, desk, ProtectionCommand.ADJUST, 80)


@case("Come back after a protection has pulled the quotes")
async def protection_breach(stage: Stage) -> None:
    desk = await _sign_in(stage)
    await _protect(stage, desk, ProtectionCommand.SET, 1)
    await quote(stage, 10, **desk)
    stage.venue.buy(stage.lots(), stage.venue.price(1))
    await stage.ask_kill_reason()
    await _protect(stage, desk, ProtectionCommand.SET, 50)
    await quote(stage, 10, **desk)


@case("Quote again after a disconnection has cancelled the quotes")
async def disconnection(stage: Stage) -> None:
    desk = await _sign_in(stage)
    await quote(stage, 10, **desk)
    disconnect(stage)
    await stage.log_on()
    await stage.ask_kill_reason()
    await quote(stage, 10, **desk)
