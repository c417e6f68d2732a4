"""The hybrid model: as a firm that trades, and as the liquidity provider."""

from typing import Any

from optiq_sim.conformance.cases.quoting import entry, quote
from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.hybrid.events import AskForQuote, RequestForExecution
from optiq_sim.engine.hybrid.requests import InputPriceType, KnockIn, KnockOut, ProviderAction
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import OrderType


def _active(contract: Contract) -> bool:
    warrant = contract.warrant
    return bool(warrant and warrant.provider and warrant.knock_out and not warrant.knock_in)


def _immediate(contract: Contract) -> bool:
    return bool(_active(contract) and contract.warrant and not contract.warrant.rfe_seconds)


def _asks_first(contract: Contract) -> bool:
    """With time for an instruction to reach the provider, even on a realtime clock."""
    return bool(_active(contract) and contract.warrant and contract.warrant.rfe_seconds >= 1)


case = Subject("warrants", suits=_immediate)
PROVIDER: dict[str, Any] = {"activity": "warrant_provision", "role": "maker"}


@case("Buy at the provider's price")
async def buy_from_provider(stage: Stage) -> None:
    venue = stage.venue
    venue.provide(100, venue.price(-1), venue.price(stage.lots(1, 4)))
    await stage.buy(10, venue.price(5))
    await stage.ask_fill_price()


@case("Wait for a fill while the provider is asked first", suits=_asks_first)
async def delayed_fill(stage: Stage) -> None:
    venue = stage.venue
    venue.provide(100, venue.price(-1), venue.price(1))
    await stage.buy(10, venue.price(5))
    venue.provide(100, venue.price(), venue.price(stage.lots(2, 4)), rfe_answer=True)
    await stage.ask_fill_price()


@case("Follow an iceberg order through its refills")
async def iceberg(stage: Stage) -> None:
    venue = stage.venue
    venue.provide(100, venue.price(-2), venue.price(2))
    await stage.buy(100_000, venue.price(), order_type=OrderType.ICEBERG, disclosed_quantity=30_000)
    venue.sell(stage.lots(31_000, 59_000), venue.price())
    await stage.ask_position()
    await stage.ask_open_quantity()


@case("Withdraw an order from a warrant that is knocked out")
async def knocked_out(stage: Stage) -> None:
    venue = stage.venue
    venue.provide(100, venue.price(-2), venue.price(2))
    await stage.buy(stage.lots(), venue.price())
    venue.operate(KnockOut(stage.symbol_index), undone_by=KnockIn(stage.symbol_index))
    await stage.ask_open_quantity()
    await stage.send("cancel", order="A")


@case("Quote a warrant, and take a fill", **PROVIDER)
async def provide(stage: Stage) -> None:
    await quote(stage, 100)
    stage.venue.buy(stage.lots(), stage.venue.price(1))
    await stage.ask_position()


@case("Answer a request for execution", suits=_asks_first, **PROVIDER)
async def request_for_execution(stage: Stage) -> None:
    venue = stage.venue
    await quote(stage, 100)
    venue.buy(stage.lots(), venue.price(1))
    stage.last(RequestForExecution)
    entries = [entry(stage.symbol_index, 100, venue.price(-1), venue.price(1))]
    stage.tell("answer_request_for_execution", "Answer the request for execution, with the same quotes.", {})
    await stage.expect("quote", entries=entries, rfe_answer=True)
    await stage.ask_position()


@case("Read why the exchange asks for a quote, and give one", **PROVIDER)
async def ask_for_quote(stage: Stage) -> None:
    await quote(stage, 10)
    stage.venue.sell(10, stage.venue.price(-1))
    reason = int(stage.last(AskForQuote).reason)
    await stage.ask("report_ask_reason", "What was the reason in your last AskForQuote, as a number?", reason)
    await quote(stage, 10)


@case("Go bid-only, and back to both sides", **PROVIDER)
async def bid_only(stage: Stage) -> None:
    index, price = stage.symbol_index, stage.venue.price
    # Whatever the member does, the next case finds both sides trading.
    stage.venue.undo.callback(stage.venue.provide, 1, price(-1), price(1))
    await stage.send("provider_command", symbol_index=index, action=ProviderAction.BID_ONLY)
    await stage.send("quote", entries=[{"symbol_index": index, "bid_size": 50, "bid_price": price(-1)}])
    await quote(stage, 10)


@case("Knock a warrant out, and in again", **PROVIDER)
async def knock_out(stage: Stage) -> None:
    index = stage.symbol_index
    stage.venue.finally_operate(KnockIn(index))
    await quote(stage, 10)
    await stage.send("provider_command", symbol_index=index, action=ProviderAction.KNOCK_OUT)
    await stage.ask_kill_reason()
    await stage.send("provider_command", symbol_index=index, action=ProviderAction.KNOCK_IN)


@case("Send an alternative indicative price", **PROVIDER)
async def price_input(stage: Stage) -> None:
    kind, price = InputPriceType.ALTERNATIVE_INDICATIVE, stage.venue.price(stage.lots())
    await stage.send("price_input", symbol_index=stage.symbol_index, price_type=kind, price=price)
