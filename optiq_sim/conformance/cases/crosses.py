"""Requests for cross."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.crosses.requests import SendCrossOrder
from optiq_sim.reference.vocabulary import AccountType, Side

case = Subject("crosses", suits=lambda contract: contract.rfc)

LOTS = 100


@asynccontextmanager
async def _response_period(stage: Stage) -> AsyncIterator[None]:
    """Nobody can withdraw a cross, so it is run to its end even if the case fails."""
    rules = stage.venue.contract.rfc
    assert rules
    try:
        yield
    finally:
        await stage.venue.advance(rules.response_seconds)


def _counterparty(stage: Stage, side: Side, quantity: int, ticks: int, *accounts: AccountType) -> None:
    venue = stage.venue
    order = SendCrossOrder(
        symbol_index=stage.symbol_index,
        firm=venue.counterparty,
        side=side.value,
        price=venue.units(venue.price(ticks)),
        quantity=quantity,
        account_types=[account.value for account in accounts],
    )
    venue.operate(order)


def _counterparty_initiates(stage: Stage) -> None:
    _counterparty(stage, Side.CROSS, LOTS, 0, AccountType.CLIENT, AccountType.HOUSE)


async def _initiate(stage: Stage, refused: str | None = None) -> None:
    terms: dict[str, Any] = {
        "symbol_index": stage.symbol_index,
        "quantity": LOTS,
        "price": stage.venue.price(),
    }
    await stage.send(
        "request_cross", buyer=AccountType.CLIENT, seller=AccountType.HOUSE, refused=refused, **terms
    )


async def _respond(stage: Stage, quantity: int) -> None:
    terms: dict[str, Any] = {
        "symbol_index": stage.symbol_index,
        "quantity": quantity,
        "price": stage.venue.price(-1),
    }
    await stage.send("respond_to_cross", order="A", side=Side.SELL, **terms)


@case("Initiate a cross, part of which goes to a better response")
async def initiate(stage: Stage) -> None:
    async with _response_period(stage):
        await _initiate(stage)
        _counterparty(stage, Side.SELL, stage.lots(20, 60), -1, AccountType.HOUSE)
    await stage.ask_position()


@case("Respond to a cross, and drop what does not trade")
async def respond(stage: Stage) -> None:
    async with _response_period(stage):
        _counterparty_initiates(stage)
        await _respond(stage, LOTS + stage.lots())
    await stage.ask_position()
    await stage.ask_kill_reason()


@case("Withdraw a response")
async def withdraw(stage: Stage) -> None:
    async with _response_period(stage):
        _counterparty_initiates(stage)
        await _respond(stage, stage.lots(20, 60))
        await stage.send("cancel", order="A")


@case("Read the refusal of a second cross on an instrument")
async def already_running(stage: Stage) -> None:
    async with _response_period(stage):
        _counterparty_initiates(stage)
        await _initiate(stage, refused="rfc_in_progress")
    await stage.ask_error_code("rfc_in_progress")
