"""Whether a trade is cleared or settled bilaterally, and the next day's files for the latter (HYB 2.4)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from typing import Final

from optiq_sim.engine.book.book import BUY
from optiq_sim.engine.events import Fill, Trade, TradeDetails
from optiq_sim.engine.rules import Rules
from optiq_sim.reference.members import Firm
from optiq_sim.reference.products import Instrument

CLEARED: Final = TradeDetails(counterparty="1")  # the clearing house's id
SETTLEMENT_DAYS: Final = 2

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)

Row = tuple[object, ...]


class FileKind(StrEnum):
    TRADES = "trades"
    POSITIONS = "positions"
    INSTRUCTIONS = "instructions"


_SHARED: Final = ("trade_date", "settlement_date", "firm", "counterparty", "isin", "account_type", "currency")
COLUMNS: Final = {
    FileKind.TRADES: (
        *_SHARED,
        "time",
        "execution_id",
        "tvtic",
        "order_id",
        "side",
        "quantity",
        "price",
        "amount",
    ),
    FileKind.POSITIONS: (*_SHARED, "bought", "sold", "net_quantity", "net_amount"),
    FileKind.INSTRUCTIONS: (
        *_SHARED,
        "reference",
        "message_type",
        "securities",
        "quantity",
        "cash",
        "amount",
    ),
}


def name_counterparties(trade: Trade, firms: Mapping[str, Firm]) -> None:
    """A trade is cleared unless both firms have opted out."""
    first, second = trade.fills
    if firms[first.terms.firm].bilateral and firms[second.terms.firm].bilateral:
        first.details = TradeDetails(counterparty=second.terms.firm)
        second.details = TradeDetails(counterparty=first.terms.firm)
    else:
        first.details = second.details = CLEARED


@dataclass(slots=True)
class _Position:
    bought: int = 0
    sold: int = 0
    amount: int = 0  # what the firm receives


@dataclass(frozen=True, slots=True)
class BilateralDay:
    traded: date
    settles: date
    fills: list[tuple[Instrument, Fill]]


class BilateralFiles:
    def __init__(self, rules: Rules) -> None:
        self.market = rules.market
        self.executions = rules.executions
        self.tonight: BilateralDay | None = None
        self.published: BilateralDay | None = None
        if not self.market.segment.derivatives:
            self.market.day_stages.on_end.append(self._collect)
            self.market.day_stages.on_start.append(self._publish)

    def _collect(self) -> None:
        settles = self.market.day
        for _ in range(SETTLEMENT_DAYS):
            settles = self.market.reference.calendar.next_trading_day(settles)
        fills = [
            (execution.trade.instrument, fill)
            for execution in self.executions.today.values()
            for fill in execution.trade.fills
            if not execution.busted and fill.details != CLEARED
        ]
        self.tonight = BilateralDay(self.market.day, settles, fills)

    def _publish(self) -> None:
        self.published = self.tonight

    def rows(self, firm: str, kind: FileKind) -> list[Row] | None:
        """A firm's file for the day before, without its heading. None on the first day."""
        day = self.published
        if day is None:
            return None
        fills = [(instrument, fill) for instrument, fill in day.fills if fill.terms.firm == firm]
        if kind is FileKind.TRADES:
            return [_shared(day, instrument, fill) + _trade(instrument, fill) for instrument, fill in fills]
        positions = _net(day, fills)
        if kind is FileKind.INSTRUCTIONS:
            return [*_instructions(positions, f"{day.traded:%y%m%d}{self.market.partition:03}")]
        return [
            (*shared, net.bought, net.sold, net.bought - net.sold, instrument.contract.text(net.amount))
            for (shared, instrument), net in positions.items()
        ]


def _shared(day: BilateralDay, instrument: Instrument, fill: Fill) -> Row:
    terms, counterparty = fill.terms, (fill.details or CLEARED).counterparty
    account, currency = int(terms.account_type), instrument.contract.currency
    return day.traded, day.settles, terms.firm, counterparty, instrument.isin, account, currency


def _trade(instrument: Instrument, fill: Fill) -> Row:
    time = (_EPOCH + timedelta(microseconds=fill.time // 1000)).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    side, text = "buy" if fill.terms.side == BUY else "sell", instrument.contract.text
    ids = fill.execution_id, fill.tvtic, fill.order_id
    return time, *ids, side, fill.quantity, text(fill.price), text(fill.price * fill.quantity)


def _net(
    day: BilateralDay, fills: Iterable[tuple[Instrument, Fill]]
) -> dict[tuple[Row, Instrument], _Position]:
    positions: dict[tuple[Row, Instrument], _Position] = defaultdict(_Position)
    for instrument, fill in fills:
        position = positions[_shared(day, instrument, fill), instrument]
        if fill.terms.side == BUY:
            position.bought += fill.quantity
            position.amount -= fill.price * fill.quantity
        else:
            position.sold += fill.quantity
            position.amount += fill.price * fill.quantity
    return positions


def _instructions(positions: Mapping[tuple[Row, Instrument], _Position], prefix: str) -> Iterator[Row]:
    """One for each position that leaves securities or cash to move."""
    for number, ((shared, instrument), net) in enumerate(positions.items(), 1):
        quantity = net.bought - net.sold
        if not (quantity or net.amount):
            continue
        receives = quantity > 0 if quantity else net.amount < 0
        # SWIFT's instructions to receive or deliver, free of payment or against it.
        message_type = (540 if receives else 542) + bool(net.amount)
        securities = "receive" if quantity > 0 else "deliver" if quantity else "none"
        cash = "receive" if net.amount > 0 else "pay" if net.amount else "none"
        amount = instrument.contract.text(abs(net.amount))
        yield *shared, f"{prefix}{number:07}", f"MT{message_type}", securities, abs(quantity), cash, amount
