"""A member's trading session, the same over SBE and FIX."""

from collections.abc import Iterator
from typing import Any, cast

from optiq_sim.reference.vocabulary import Side
from optiq_sim.testkit.control import Control
from optiq_sim.testkit.instruments import Instrument, Price
from optiq_sim.testkit.messages import orders, quoting
from optiq_sim.testkit.messages.base import Report, Request
from optiq_sim.testkit.messages.orders import Order
from optiq_sim.testkit.messages.reports import Ack, Kill, MassCancelAck, OwnershipAck, Rejected
from optiq_sim.testkit.messages.session import TechnicalReject
from optiq_sim.testkit.session import Session
from optiq_sim.testkit.wire.base import Wire


class Member(Session):
    """The named calls wait for the direct answer, and raise `Rejected` if it is a refusal.

    Their keyword arguments are the fields of the request's class. Every answer is also among the reports
    that `sync` returns.
    """

    def __init__(self, wire: Wire, host: str, port: int, control: Control, ids: Iterator[int]) -> None:
        super().__init__(wire, host, port, control)
        self.firm = wire.identity.firm
        self.access = wire.identity.access
        self.partition = wire.identity.partition
        self._client_order_ids = ids

    def encode(self, request: Request) -> bytes:
        """Gives the request its id and firm, if it has none. The bytes use up a sequence number."""
        if request.client_order_id is None:
            request.client_order_id = next(self._client_order_ids)
        if request.firm is None:
            request.firm = self.firm
        request.sent_by(self.access, self.partition)
        return self.wire.encode(request)

    def send(self, *requests: Request) -> None:
        """One write, with no waiting."""
        self.send_bytes(b"")  # fails before any sequence number is used
        self.send_bytes(b"".join(map(self.encode, requests)))

    async def request(self, request: Request) -> Report:
        """The direct answer, even if it is a refusal."""
        answers: list[Report] = []
        self.send(request)
        number = self.wire.last_sent

        def is_answer(report: Report) -> bool:
            if isinstance(report, TechnicalReject):
                return report.rejected_sequence_number == number
            return request.is_answered_by(report)

        async with self._watching(is_answer, answers):
            await self._until(lambda: answers, f"an answer to its {_name(request)}")
        return answers[0]

    async def perform(self, request: Request) -> Any:
        """The request's outcome, such as an `Order`. Raises `Rejected`."""
        answer = await self.request(request)
        if answer.refuses:
            raise Rejected(_name(request), answer)
        return request.outcome(answer)

    async def buy(
        self, instrument: Instrument, quantity: int, price: Price | None = None, **terms: Any
    ) -> Order:
        return await self.order(Side.BUY, instrument, quantity, price, **terms)

    async def sell(
        self, instrument: Instrument, quantity: int, price: Price | None = None, **terms: Any
    ) -> Order:
        return await self.order(Side.SELL, instrument, quantity, price, **terms)

    async def order(
        self, side: Side, instrument: Instrument, quantity: int, price: Price | None = None, **terms: Any
    ) -> Order:
        request = orders.NewOrder(side=side, instrument=instrument, quantity=quantity, price=price, **terms)
        return cast(Order, await self.perform(request))

    async def amend(self, order: Order, **changes: Any) -> Ack:
        return cast(Ack, await self.perform(orders.Amend.build(order=order, **changes)))

    async def cancel(self, order: Order, **fields: Any) -> Kill:
        return cast(Kill, await self.perform(orders.Cancel(order=order, **fields)))

    async def mass_cancel(self, instrument: Instrument, **filters: Any) -> MassCancelAck:
        """Give `instrument.contract` for the whole contract."""
        return cast(MassCancelAck, await self.perform(orders.MassCancel(instrument=instrument, **filters)))

    async def query(self, order: Order, **fields: Any) -> Ack:
        """An open order request."""
        return cast(Ack, await self.perform(orders.OpenOrderRequest(order=order, **fields)))

    async def take_over(self, target: Order | Instrument, **fields: Any) -> OwnershipAck:
        """An ownership request: for one order, or for those of `access=` in an instrument."""
        if isinstance(target, Order):
            return cast(OwnershipAck, await self.perform(orders.OwnershipRequest(order=target, **fields)))
        return cast(
            OwnershipAck, await self.perform(orders.AccessOwnershipRequest(instrument=target, **fields))
        )

    async def request_quote(self, instrument: Instrument, quantity: int = 0, **fields: Any) -> Ack:
        request = orders.QuoteRequest(instrument=instrument, quantity=quantity, **fields)
        return cast(Ack, await self.perform(request))

    async def sign_in(self, contract: Instrument, **fields: Any) -> quoting.SignInAck:
        return cast(quoting.SignInAck, await self.perform(quoting.SignIn(contract=contract, **fields)))

    async def quote(self, *entries: quoting.Quote, **fields: Any) -> quoting.QuoteAck:
        """Only a refusal of the whole message raises. Those of single sides are in the answer."""
        return cast(quoting.QuoteAck, await self.perform(quoting.Quotes(entries=entries, **fields)))


def _name(request: Request) -> str:
    return f"{type(request).__name__} {request.client_order_id}"
