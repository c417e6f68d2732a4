"""`optiq-sim watch`: one instrument's book, state and trades, from the feed alone."""

import asyncio
from contextlib import suppress
from itertools import zip_longest
from typing import Annotated, Final

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text
from typer import Argument, Option

from optiq_codecs.sbe import market_data_schema
from optiq_sim.cli.output import fail
from optiq_sim.cli.remote import ControlOption, ReadyFileOption, TokenOption, control_url
from optiq_sim.engine.vocabulary import InstrumentState, Statistic, TradeType
from optiq_sim.reference.prices import price_text
from optiq_sim.testkit.errors import KitError, NoAnswer
from optiq_sim.testkit.feed import FeedListener, Level
from optiq_sim.testkit.handle import connect
from optiq_sim.testkit.instruments import Instrument

REFRESH_SECONDS: Final = 0.2
SNAPSHOT_WAIT_SECONDS: Final = 15
TRADES_SHOWN: Final = 10

_PRICE_STATISTICS: Final = {
    "open": Statistic.OPEN,
    "high": Statistic.DAILY_HIGH,
    "low": Statistic.DAILY_LOW,
    "last": Statistic.LAST,
}


def watch(
    target: Annotated[
        str,
        Argument(
            metavar="PRODUCT_OR_SYMBOL_INDEX",
            help="A product code stands for its first expiry, and for an option's middle call.",
        ),
    ],
    levels: Annotated[int, Option(min=1, help="Price levels to show on each side.")] = 10,
    once: Annotated[bool, Option("--once", help="Print the book once it is whole, and stop.")] = False,
    control: ControlOption = None,
    ready_file: ReadyFileOption = None,
    token: TokenOption = None,
) -> None:
    """Show a live book, as a member's feed handler would see it."""
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_watch(control_url(control, ready_file), token, target, levels, once))
    except KitError as error:
        fail(str(error))


async def _watch(url: str, token: str | None, target: str, levels: int, once: bool) -> None:
    async with connect(url, token=token) as exchange:
        if target.isascii() and target.isdecimal():
            instrument = await exchange.control.instrument(int(target))
        else:
            instrument = await exchange.instrument(target.upper())
        feed = await exchange.feed(instrument.segment, packs=("FBMU", "REFT"))
        if once:
            try:
                await feed.wait_until(lambda: feed.synchronised, SNAPSHOT_WAIT_SECONDS)
            except NoAnswer:
                raise KitError("no snapshot came: does the feed reach this machine?") from None
            Console().print(screen(feed, instrument, levels))
            return
        with Live(auto_refresh=False) as live:
            while True:
                live.update(screen(feed, instrument, levels), refresh=True)
                await asyncio.sleep(REFRESH_SECONDS)


def screen(feed: FeedListener, instrument: Instrument, levels: int) -> Group:
    terms = (instrument.product, instrument.kind, instrument.expiry, instrument.strike)
    name = " ".join(str(term) for term in terms if term is not None)
    title = Text.assemble((name, "bold"), f"  symbol index {instrument.symbol_index}  ")
    if not feed.synchronised:
        return Group(title + Text("waiting for a snapshot", "yellow"))
    return Group(
        title + _state(feed, instrument),
        _statistics(feed, instrument),
        _ladder(feed, instrument, levels),
        _trades(feed, instrument),
    )


def _state(feed: FeedListener, instrument: Instrument) -> Text:
    own = feed.state(instrument.symbol_index)
    # An instrument's entry is not sent again when only its contract's state changes.
    state = feed.state(instrument.contract.symbol_index) or own
    words = [_name("BookState", state.bookState)] if state else []
    if own and own.instrumentState not in (None, InstrumentState.SCHEDULED):
        words.append(_name("InstrumentState", own.instrumentState))
    return Text(", ".join(words), "cyan")


def _statistics(feed: FeedListener, instrument: Instrument) -> Text:
    figures = feed.statistics(instrument.symbol_index)
    parts = [
        f"{label} {price_text(value, instrument.price_decimals)}"
        for label, kind in _PRICE_STATISTICS.items()
        if (value := figures.get(kind)) is not None
    ]
    return Text("  ".join([*parts, f"volume {figures.get(Statistic.TOTAL_VOLUME) or 0}"]))


def _ladder(feed: FeedListener, instrument: Instrument, levels: int) -> Table:
    sides = (("green", ("Orders", "Size", "Bid")), ("red", ("Offer", "Size", "Orders")))
    columns = (Column(header, style=style, justify="right") for style, headers in sides for header in headers)
    table = Table(*columns, box=box.SIMPLE_HEAD)
    book, decimals = feed.book(instrument.symbol_index), instrument.price_decimals
    bids, offers = _with_best(book.best_bid, book.bids), _with_best(book.best_offer, book.offers)
    for bid, offer in zip_longest(bids[:levels], offers[:levels]):
        table.add_row(*reversed(_cells(bid, decimals)), *_cells(offer, decimals))
    return table


def _with_best(best: Level | None, depth: list[Level]) -> list[Level]:
    """Implied volume shows only in the best limit."""
    return [best, *(level for level in depth if level.price != best.price)] if best else depth


def _cells(level: Level | None, decimals: int) -> tuple[str, str, str]:
    if level is None:
        return "", "", ""
    price = "market" if level.price is None else price_text(level.price, decimals)
    return price, str(level.quantity), str(level.orders or "implied")


def _trades(feed: FeedListener, instrument: Instrument) -> Table:
    amounts = (Column(header, justify="right") for header in ("Size", "Price"))
    table = Table("Time (UTC)", *amounts, "", box=box.SIMPLE_HEAD)
    for trade in reversed(feed.trades(instrument.symbol_index)[-TRADES_SHOWN:]):
        kind = "" if trade.tradeType == TradeType.CONVENTIONAL else _name("TradeType", trade.tradeType)
        cells = trade.tradingDateTime[11:23], trade.mifidQuantity, trade.mifidPrice or "-", kind
        table.add_row(*map(Text, cells))
    return table


def _name(enum: str, value: int) -> str:
    return " ".join(market_data_schema().types[enum].describe(value).replace("_", " ").split())
