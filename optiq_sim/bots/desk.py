"""Where every bot looks at the market, and sends its requests from."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, Final, Protocol

from optiq_sim.engine import Engine
from optiq_sim.engine.events import Event, Reject
from optiq_sim.engine.inspector import Inspector
from optiq_sim.engine.operations.requests import CancelOrders
from optiq_sim.engine.quoting.events import QuoteAck
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NO_PARTITION, CancelOrder, NewOrder, Request, SessionId
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.views import InstrumentView, OrderView
from optiq_sim.reference import Reference
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import (
    AccountType,
    BookState,
    Emm,
    Mifid,
    OrderEntry,
    OrderType,
    Side,
    TimeInForce,
    TradingCapacity,
)

log = logging.getLogger(__name__)

BUY: Final = int(Side.BUY)
SELL: Final = int(Side.SELL)
DAY: Final = int(TimeInForce.DAY)
IOC: Final = int(TimeInForce.IOC)
CONTINUOUS: Final = frozenset({BookState.CONTINUOUS, BookState.CONTINUOUS_UNCROSSING})
PAUSE_SECONDS: Final = 10

_QUOTABLE: Final = CONTINUOUS | {BookState.CALL, BookState.RESERVED}
_ALGORITHM: Final = int(Mifid.INVESTMENT_ALGO | Mifid.EXECUTION_ALGO)


class Trader(IntEnum):
    """Each bot's short code, by which it knows its own orders."""

    MAKER = 9101
    TAKER = 9102
    PROVIDER = 9103
    CROSS_RESPONDER = 9104
    AUTO_RESPONDER = 9105


class Partition(Protocol):
    engine: Engine

    def handle(self, batch: list[Request]) -> None: ...


class Desk:
    """It keeps no copy of any order, so expiries, kills, failovers and restarts cannot mislead a bot."""

    def __init__(
        self, reference: Reference, partitions: Mapping[int, Partition], now: Callable[[], int]
    ) -> None:
        self.reference = reference
        self.settings = settings = reference.settings.bots
        self.partitions = partitions
        self.now = now
        self.requests = self.refusals = 0
        self.last_refusal: str | None = None
        self.answers: list[Event] | None = None  # collects the events of the requests in hand
        self._sessions = _sessions(reference)
        self.contracts = [
            contract
            for contract in reference.contracts.values()
            if contract.partition in partitions
            and (not settings.products or contract.product in settings.products)
            and self.serves(settings.firm, contract)
        ]
        self._client_order_id = 0
        self._paused_until: dict[Contract, int] = {}
        self._logged: set[tuple[Contract, str]] = set()

    def serves(self, firm: str, contract: Contract) -> bool:
        return (firm, contract.segment.name) in self._sessions

    def inspector(self, contract: Contract) -> Inspector:
        return self.partitions[contract.partition].engine.inspector

    def view(self, instrument: Instrument) -> InstrumentView:
        return self.inspector(instrument.contract).instrument(instrument.symbol_index)

    def is_open(self, contract: Contract) -> bool:
        """After a refusal the bots leave a contract alone for a while, rather than be refused again."""
        if self._paused_until.get(contract, 0) > self.now():
            return False
        return self.inspector(contract).contract(contract.symbol_index).state in _QUOTABLE

    def orders(self, trader: Trader, contract: Contract, firm: str | None = None) -> list[OrderView]:
        found = self.inspector(contract).orders(contract.symbol_index, firm or self.settings.firm)
        return [
            order
            for order in found
            if order.owner.partition == NO_PARTITION and order.terms.execution_code == trader
        ]

    def fields(self, trader: Trader, contract: Contract, firm: str | None = None) -> dict[str, Any]:
        """What every request starts with."""
        now, firm = self.now(), firm or self.settings.firm
        # An id that has traded is refused for the rest of the day, even after a restart.
        self._client_order_id = max(self._client_order_id + 1, now // 1000)
        return {
            "session": self._sessions[firm, contract.segment.name],
            "firm": firm,
            "client_order_id": self._client_order_id,
            "execution_code": trader.value,
            "mifid": _ALGORITHM,
            "gateway_in": now,
            "gateway_out": now,
        }

    def order(
        self, trader: Trader, instrument: Instrument, side: int, price: int, quantity: int, validity: int
    ) -> NewOrder:
        return NewOrder(
            **self.fields(trader, instrument.contract),
            symbol_index=instrument.symbol_index,
            emm=Emm.CENTRAL_BOOK.value,
            side=side,
            order_type=OrderType.LIMIT.value,
            time_in_force=validity,
            price=price,
            quantity=quantity,
            account_type=AccountType.HOUSE.value,
            trading_capacity=TradingCapacity.OWN_ACCOUNT.value,
            investment_code=trader.value,
        )

    def cancel(self, trader: Trader, order: OrderView) -> CancelOrder:
        terms = order.terms
        return CancelOrder(
            **self.fields(trader, order.instrument.contract),
            symbol_index=terms.symbol_index,
            emm=terms.emm,
            order_id=order.order_id,
            side=terms.side,
            order_type=terms.order_type,
        )

    def withdrawals(self, trader: Trader, contract: Contract, firm: str | None = None) -> list[Request]:
        """Market operations cancel for a bot that stops, as they can do so in any phase."""
        return [
            CancelOrders(order.instrument.symbol_index, order.terms.firm, order_id=order.order_id)
            for order in self.orders(trader, contract, firm)
        ]

    def send(self, contract: Contract, requests: Sequence[Request]) -> list[Event]:
        """The market handles them at once, so it is still as the bot saw it. Returns what came of them."""
        if not requests:
            return []
        self.requests += len(requests)
        answers: list[Event] = []
        self.answers = answers
        try:
            self.partitions[contract.partition].handle([*requests])
        finally:
            self.answers = None
        for refusal in refusals_in(answers):
            self._note(contract, refusal)
        return answers

    def _note(self, contract: Contract, refusal: Refusal) -> None:
        self.refusals += 1
        self.last_refusal = f"{contract.product}: {refusal.reason.name}: {refusal.explanation}"
        self._paused_until[contract] = self.now() + PAUSE_SECONDS * SECOND
        if (contract, refusal.reason.name) not in self._logged:
            self._logged.add((contract, refusal.reason.name))
            log.info("A bot was refused in %s", self.last_refusal)


def refusals_in(events: Sequence[Event]) -> Iterator[Refusal]:
    for event in events:
        if type(event) is Reject:
            yield event.refusal
        elif type(event) is QuoteAck:
            yield from filter(None, (entry.bid_refusal or entry.offer_refusal for entry in event.entries))


def takes_orders(view: InstrumentView) -> bool:
    return view.order_entry is OrderEntry.ENABLED and view.state in _QUOTABLE


def is_trading(view: InstrumentView) -> bool:
    return view.order_entry is OrderEntry.ENABLED and view.state in CONTINUOUS


def opposite(side: int) -> int:
    return SELL if side == BUY else BUY


def _sessions(reference: Reference) -> dict[tuple[str, str], SessionId]:
    """By firm and segment: its first plain access, and one that may quote if it has any."""
    return {
        (access.firm.id, access.segment.name): SessionId(access.id, NO_PARTITION)
        for kind in (AccessKind.TRADING, AccessKind.MARKET_MAKING)
        for access in reversed(reference.accesses.values())
        if access.kind is kind and not access.sponsored and access.service_bureau is None
    }
