"""Market data. The exchange cannot see a listener, so the member posts what it has rebuilt."""

from typing import Any, Literal

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.events import PriceChanged
from optiq_sim.engine.operations.requests import CancelOrders
from optiq_sim.engine.vocabulary import PriceType
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.runtime.faults.kinds import LineDown, PacketFault

case = Subject("feed", logged_on=False)


async def listen(stage: Stage, *, afresh: bool = False) -> None:
    segment = stage.venue.contract.segment.name
    text = f"Restart your listener to {segment}" if afresh else f"Listen to {segment}, unless you do already"
    await stage.confirm(
        "listen", f"{text}, on both lines. Answer once it has joined.", segment=segment, afresh=afresh
    )
    stage.venue.exchange.feed.snapshot()


def build_book(stage: Stage, *levels: int) -> None:
    """A bid and an offer, so many ticks from the middle."""
    venue = stage.venue
    for ticks in levels:
        venue.buy(stage.lots(), venue.price(-ticks))
        venue.sell(stage.lots(), venue.price(ticks))


async def ask_book(stage: Stage) -> None:
    venue, index = stage.venue, stage.symbol_index
    sides = [
        [(venue.decimal(each.price), each.quantity) for each in side] for side in venue.inspector.depth(index)
    ]
    question = (
        f"What is the book of {index} by the feed? "
        'Give each level, best first: {"bids": [["7499.5", 10]], "offers": []}.'
    )
    await stage.ask("report_book", question, {"bids": sides[0], "offers": sides[1]}, symbol_index=index)


def _fault(stage: Stage, kind: Literal["loss", "duplication", "reordering"], **terms: Any) -> PacketFault:
    return PacketFault(kind=kind, segment=stage.venue.contract.segment.name, **terms)


@case("Keep a book through new, traded and cancelled levels")
async def book(stage: Stage) -> None:
    await listen(stage)
    build_book(stage, 1, 2)
    stage.venue.operate(CancelOrders(stage.symbol_index))
    build_book(stage, 2, 3, 4, 3)
    stage.venue.sell(10, stage.venue.price(-3))
    await ask_book(stage)


@case("Join late, from a snapshot")
async def late_join(stage: Stage) -> None:
    build_book(stage, 2, 3)
    await listen(stage, afresh=True)
    build_book(stage, 1, 3)
    await ask_book(stage)


@case("Take from each line what the other has lost")
async def arbitration(stage: Stage) -> None:
    """Trades, since the snapshot that mends a book would hide a listener that has only one line."""
    await listen(stage)
    volume = 0
    lines: tuple[Literal["A", "B"], ...] = ("A", "B")
    for line in lines:
        restore = stage.venue.inject(LineDown(kind="line_down", line=line))
        volume += _trade(stage)
        restore()
    await _ask_volume(stage, volume)


@case("Count a trade once when its packets come twice")
async def duplicates(stage: Stage) -> None:
    await listen(stage)
    stage.venue.inject(_fault(stage, "duplication"))
    await _ask_volume(stage, _trade(stage) + _trade(stage))


def _trade(stage: Stage) -> int:
    lots = stage.lots()
    stage.venue.buy(lots, stage.venue.price())
    stage.venue.sell(lots, stage.venue.price())
    return lots


async def _ask_volume(stage: Stage, volume: int) -> None:
    question = f"How many lots of {stage.symbol_index} has the feed shown as traded in this case?"
    await stage.ask("report_volume", question, volume, symbol_index=stage.symbol_index)


@case("Put packets back in order")
async def reordering(stage: Stage) -> None:
    await listen(stage)
    restore = stage.venue.inject(_fault(stage, "reordering"))
    for _ in range(2):
        stage.venue.buy(stage.lots(), stage.venue.price(-1))
    restore()
    stage.venue.exchange.feed.snapshot()
    await ask_book(stage)


@case("Recover from a gap on both lines")
async def gap(stage: Stage) -> None:
    await listen(stage)
    build_book(stage, 2)
    restore = stage.venue.inject(_fault(stage, "loss"))
    build_book(stage, 1, 2)
    restore()
    build_book(stage, 3)
    stage.venue.exchange.feed.snapshot()
    await ask_book(stage)


@case("Follow a contract through a halt and a call", suits=derivative)
async def states(stage: Stage) -> None:
    await listen(stage)
    index = stage.contract_index
    for state in (BookState.HALTED, BookState.CALL):
        stage.venue.set_phase(state)
        question = f"What is the state of contract {index} by the feed, such as closed or continuous?"
        await stage.ask("report_state", question, state, symbol_index=index)


@case("Read the indicative price of an auction")
async def indicative_price(stage: Stage) -> None:
    await listen(stage)
    venue, index = stage.venue, stage.symbol_index
    venue.set_phase(BookState.CALL)
    venue.buy(5, venue.price(5))
    venue.sell(9, venue.price(-stage.lots(1, 4)))
    prices = [
        each
        for each in stage.witness.events(PriceChanged)
        if each.price_type == PriceType.INDICATIVE_MATCHING
    ]
    question = f"What is the indicative matching price of {index}?"
    await stage.ask("report_indicative_price", question, venue.decimal(prices[-1].price), symbol_index=index)
