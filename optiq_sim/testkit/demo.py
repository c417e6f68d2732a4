"""A short piece of trading between an SBE member and a FIX one, as a table of who was told what."""

from collections.abc import Iterator
from decimal import Decimal

from rich.table import Column, Table
from rich.text import Text

from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.testkit.feed import FeedMessage
from optiq_sim.testkit.instruments import Instrument
from optiq_sim.testkit.launch import start_exchange
from optiq_sim.testkit.messages.base import Report, describe, known
from optiq_sim.testkit.messages.orders import NewOrder
from optiq_sim.testkit.messages.reports import Ack, Fill, Kill, Reject


async def run_demo() -> Table:
    # Unicast also works where the loopback interface carries no multicast.
    async with start_exchange(segments=["IDD"], mdg_unicast="127.0.0.1") as exchange:
        feed = await exchange.feed(packs=("FBMU", "REFT"))
        future = await exchange.instrument("FCE")
        buyer = await exchange.member("00001001", protocol="sbe")
        seller = await exchange.member("00001002", protocol="fix")
        feed.drain()
        table = Table(
            "Action",
            Column("Private: order entry", no_wrap=True),
            Column("Public: market data", no_wrap=True),
            title=f"FCE index future {future.expiry}. A speaks SBE and B speaks FIX.",
            show_lines=True,
        )

        async def show(action: str) -> None:
            private = [f"A: {_private(report)}" for report in await buyer.sync()]
            private += [f"B: {_private(report)}" for report in await seller.sync()]
            public = [line for message in feed.drain() for line in _public(message, future)]
            table.add_row(action, Text("\n".join(private)), Text("\n".join(public) or "nothing"))

        bid = await buyer.buy(future, 10, "7500")
        await show("A buys 10 at 7500")
        await seller.sell(future, 4, "7499.5")
        await show("B sells 4 at 7499.5")
        await buyer.amend(bid, price="7501")
        await show("A raises its bid to 7501")
        await seller.request(NewOrder(side=bid.terms.side, instrument=future, quantity=1, price="7500.25"))
        await show("B bids 7500.25, between two ticks")
        await buyer.cancel(bid)
        await show("A cancels")
    return table


def _private(report: Report) -> str:
    match report:
        case Ack():
            return f"Ack {describe(report.type)}\n   {report.quantity} at {report.price}"
        case Fill():
            return f"Fill {report.quantity} at {report.price}\n   leaves {report.leaves}"
        case Kill():
            return f"Kill, reason {describe(report.reason)}"
        case Reject():
            return f"Reject {report.code} {report.reason}"
    return repr(report)


def _public(message: FeedMessage, future: Instrument) -> Iterator[str]:
    yield f"{message.pack} {message.message_name}"
    if message.message_name == "FullTradeInformation":
        yield f"  {message.mifidQuantity} at {message.mifidPrice} {message.mifidCurrency}"
    for update in message.Updates if message.message_name == "MarketUpdate" else ():
        kind = describe(known(UpdateType, update.updateType)).replace("_", " ").replace("execution ", "")
        if update.price is None:
            yield f"  {kind}: none"
        else:
            yield f"  {kind} {update.quantity} at {Decimal(update.price).scaleb(-future.price_decimals)}"
