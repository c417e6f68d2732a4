"""The exchange's side of a case: the instrument that it is played on, the operator and the counterparty."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from decimal import Decimal
from typing import Any, Final

from optiq_sim.conformance.catalogue import Case
from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.witness import Witness
from optiq_sim.engine.events import Reject
from optiq_sim.engine.inspector import Inspector
from optiq_sim.engine.operations.requests import CancelOrders, Operation, SetPhase
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import NO_PARTITION, MemberRequest, NewOrder, SessionId
from optiq_sim.engine.views import InstrumentView
from optiq_sim.reference.members import Access, AccessKind, Segment
from optiq_sim.reference.prices import scaled
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import (
    AccountType,
    BookState,
    Emm,
    OrderType,
    Side,
    TimeInForce,
    TradingCapacity,
)
from optiq_sim.runtime.clock import SECOND_NS
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.faults.kinds import Fault

ROOM_TICKS: Final = 20  # cases use prices this far from the reference price, at most

_SHORT_CODE: Final = 9010
_FIRST_CLIENT_ORDER_ID: Final = 4 * 10**15  # clear of a firm's own
_TRADING: Final = (AccessKind.TRADING, AccessKind.MARKET_MAKING)
_ACCESS_KINDS: Final = {"risk_manager": (AccessKind.RISK,), "copy_reader": (AccessKind.DROP_COPY,)}


def find_access(exchange: Exchange, firm: str, segment: Segment, role: str = "trader") -> Access:
    for access in exchange.reference.accesses.values():
        covers = segment.name in access.copy.segments if access.copy else access.segment is segment
        if access.firm.id == firm and covers and access.kind in _ACCESS_KINDS.get(role, _TRADING):
            return access
    raise ImpossibleOperation(f"firm {firm!r} has no access on {segment.name} as a {role.replace('_', ' ')}")


def find_instrument(exchange: Exchange, profile: Profile, case: Case) -> Instrument | None:
    """The first that suits the case."""
    for name in profile.segments:
        for partition in exchange.reference.segments[name].partitions:
            inspector = exchange.partitions[partition].engine.inspector
            for contract in (view.contract for view in inspector.contracts() if case.suits(view.contract)):
                for view in _outrights(inspector, contract.symbol_index):
                    return view.instrument
    return None


def _outrights(inspector: Inspector, contract: int) -> Iterator[InstrumentView]:
    """Those whose price leaves room for the cases' own."""
    for view in inspector.instruments(contract):
        if not view.instrument.legs and (view.reference_price or 0) > 2 * ROOM_TICKS * view.tick:
            yield view


class Venue:
    """Whatever the market refuses raises ImpossibleOperation. `undo` runs when the case ends."""

    def __init__(
        self, exchange: Exchange, profile: Profile, instrument: Instrument, witness: Witness
    ) -> None:
        self.exchange = exchange
        self.instrument = instrument
        self.contract = instrument.contract
        self.counterparty = profile.firms.counterparty
        self.undo = ExitStack()
        self._witness = witness
        view = self.view()
        self._tick = view.tick
        self._middle = round((view.reference_price or 0) / view.tick)

    @property
    def inspector(self) -> Inspector:
        return self.exchange.partitions[self.contract.partition].engine.inspector

    def view(self) -> InstrumentView:
        return self.inspector.instrument(self.instrument.symbol_index)

    def neighbour(self) -> InstrumentView:
        """The contract's next outright."""
        for view in _outrights(self.inspector, self.contract.symbol_index):
            if view.instrument is not self.instrument:
                return view
        raise ImpossibleOperation(f"{self.contract.product} has no second outright to play on")

    def price(self, ticks: int = 0) -> Decimal:
        """So many ticks from where the reference price was when the case began."""
        return self.decimal((self._middle + ticks) * self._tick)

    def decimal(self, units: int | None) -> Decimal:
        if units is None:
            raise ImpossibleOperation(f"{self.instrument} lacks a price that the case needs")
        return Decimal(self.contract.text(units))

    def units(self, price: Decimal) -> int:
        return scaled(price, self.contract.price_decimals)

    def tidy(self) -> None:
        """Leaves the contract open and empty."""
        self.exchange.operate(self.contract.partition, CancelOrders(self.contract.symbol_index))
        state = self.inspector.contract(self.contract.symbol_index).state
        if state not in (BookState.CONTINUOUS, BookState.CONTINUOUS_UNCROSSING):
            self.set_phase(BookState.CONTINUOUS)

    def operate(
        self, operation: Operation, *, undone_by: Operation | None = None, partition: int | None = None
    ) -> Any:
        self._witness.note("exchange", f"Market operations: {type(operation).__name__}")
        result = self.exchange.operate(partition or self.contract.partition, operation)
        self.exchange.drain()
        if undone_by:
            self.finally_operate(undone_by)
        return result

    def finally_operate(self, operation: Operation, partition: int | None = None) -> None:
        self._finally(lambda: self.exchange.operate(partition or self.contract.partition, operation))

    def set_phase(self, state: BookState) -> None:
        self.operate(SetPhase(self.contract.symbol_index, state))

    def inject(self, fault: Fault) -> Callable[[], None]:
        """Returns what clears it, for a case that cannot wait until its end."""
        self._witness.note("exchange", f"Fault: {fault}")
        faults = self.exchange.faults
        injected = faults.add(fault)
        self.exchange.drain()

        def clear() -> None:
            if faults.active.get(injected.id) is injected:
                faults.remove([injected.id])

        self.undo.callback(clear)
        return clear

    def fail_over(self, *, clear_book: bool = False) -> None:
        self._witness.note("exchange", f"Partition {self.contract.partition} fails over")
        cleared = [self.instrument.symbol_index] if clear_book else []
        self.exchange.standbys.fail_over(self.contract.partition, cleared)

    async def advance(self, seconds: float) -> None:
        self._witness.note("exchange", f"The market clock moves on by {seconds} s")
        await self.exchange.timeline.advance_by(round(seconds * SECOND_NS))

    def buy(self, quantity: int, price: Decimal, **whose: Any) -> None:
        self.enter(Side.BUY, quantity, price, **whose)

    def sell(self, quantity: int, price: Decimal, **whose: Any) -> None:
        self.enter(Side.SELL, quantity, price, **whose)

    def enter(
        self,
        side: Side,
        quantity: int,
        price: Decimal,
        *,
        firm: str | None = None,
        symbol_index: int | None = None,
    ) -> None:
        """A house order of the counterparty, or on behalf of another firm."""
        order = NewOrder(
            **self._sender(firm or self.counterparty, AccountType.HOUSE),
            symbol_index=symbol_index or self.instrument.symbol_index,
            emm=Emm.CENTRAL_BOOK.value,
            side=side.value,
            order_type=OrderType.LIMIT.value,
            time_in_force=TimeInForce.DAY.value,
            price=self.units(price),
            quantity=quantity,
        )
        self._submit(order, f"Firm {order.firm} {side.name.lower()}s {quantity} at {price}")

    def provide(self, size: int, bid: Decimal, offer: Decimal, *, rfe_answer: bool = False) -> None:
        """Quotes the warrant, as its liquidity provider."""
        assert self.contract.warrant
        index, emm = self.instrument.symbol_index, Emm.CENTRAL_BOOK.value
        quotes = Quotes(
            **self._sender(self.contract.warrant.provider or "", AccountType.LIQUIDITY_PROVIDER),
            symbol_index=None,
            emm=None,
            lp_role=1,
            rfe_answer=rfe_answer,
            entries=[QuoteEntry(size, self.units(bid), size, self.units(offer), index, emm)],
        )
        self._submit(quotes, f"The provider quotes {bid} to {offer}")

    def _sender(self, firm: str, account_type: AccountType) -> dict[str, Any]:
        exchange = self.exchange
        now = exchange.clock.now()
        return {
            # With no partition, its reports reach no session.
            "session": SessionId(find_access(exchange, firm, self.contract.segment).id, NO_PARTITION),
            "firm": firm,
            "client_order_id": _FIRST_CLIENT_ORDER_ID + exchange.partitions[self.contract.partition].requests,
            "execution_code": _SHORT_CODE,
            "investment_code": _SHORT_CODE,
            "account_type": account_type.value,
            "trading_capacity": TradingCapacity.OWN_ACCOUNT.value,
            "gateway_in": now,
            "gateway_out": now,
        }

    def _submit(self, request: MemberRequest, text: str) -> None:
        self._witness.note("exchange", text)
        self.exchange.partitions[self.contract.partition].submit([request])
        self.exchange.drain()
        for reject in self._witness.events(Reject):
            if reject.request is request:
                raise ImpossibleOperation(f"{text}, but is refused: {reject.refusal.explanation}")

    def _finally(self, action: Callable[[], object]) -> None:
        def attempt() -> None:
            with suppress(ImpossibleOperation):  # the case has undone it already
                action()
            self.exchange.drain()

        self.undo.callback(attempt)
