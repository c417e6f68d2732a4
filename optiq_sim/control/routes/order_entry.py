"""Orders entered on a firm's behalf, under all the rules of the market.

They belong to one of the firm's logical accesses, but to a partition that no session connects to. So their
reports use up no session's numbers and no disconnection cancels them, while the drop copy, RiskGuard and the
firm's own mass cancel treat them like any other order.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Final, Literal

from fastapi import APIRouter, Request
from pydantic import AfterValidator, BaseModel, Field

from optiq_sim.control.fields import Choices, Id, Input, Price, Served, name_of, units
from optiq_sim.control.lookup import check_member, find_instrument
from optiq_sim.control.routes.messages import message_log
from optiq_sim.engine.events import Event, Fill, Kill, OrderReport, Reject
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.engine.requests import (
    NO_OPTIONS,
    NO_PARTITION,
    AmendOrder,
    CancelOrder,
    Clearing,
    MemberRequest,
    NewOrder,
    OrderOptions,
    SessionId,
)
from optiq_sim.engine.views import OrderView
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.reference.members import Access, AccessKind, Segment
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import AccountType, Emm, Mifid, OrderType, Side, TimeInForce
from optiq_sim.reference.vocabulary import TradingCapacity as Capacity
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/orders", tags=["orders"])


# A client order id that has traded is refused for the rest of the day, so these keep clear of the firm's own.
_FIRST_CLIENT_ORDER_ID: Final = 3 * 10**15
_BUREAU_RANGE: Final = 10**16
_SHORT_CODE: Final = 9000
_FREE_TEXT_BYTES_MAX: Final = 18


def _fits_the_wire(text: str) -> str:
    if not text.isprintable() or not 0 < len(text.encode()) <= _FREE_TEXT_BYTES_MAX:
        raise ValueError(f"must be 1 to {_FREE_TEXT_BYTES_MAX} bytes of printable text")
    return text


Lots = Annotated[int, Field(ge=0, lt=2**63)]


class Ticket(Input):
    firm: str
    symbol_index: Id
    side: Literal["buy", "sell"]
    quantity: Lots
    price: Price | None = None
    order_type: Literal["limit", "market", "stop_limit", "stop_market"] = "limit"
    time_in_force: Literal["day", "gtc", "ioc", "fok"] = "day"
    stop_price: Price | None = None
    account_type: Literal["house", "client"] = "house"
    free_text: Annotated[str, AfterValidator(_fits_the_wire)] | None = None


class Amendment(Choices):
    price: Price | None = None
    quantity: Lots | None = Field(None, description="The new total, traded part included")


class Execution(BaseModel):
    price: str
    quantity: int


class Outcome(BaseModel):
    order_id: int
    leaves: int = Field(description="What is still open")
    fills: list[Execution] = Field(description="Those that this call caused")
    kill_reason: str | None


@router.post("")
async def enter_order(exchange: Served, request: Request, body: Ticket) -> Outcome:
    """The firm's sessions get no report of it. A refusal by the market is a 409."""
    contract = find_instrument(exchange, body.symbol_index).instrument.contract
    check_member(exchange, firm=body.firm)
    access = trading_accesses(exchange, contract.segment).get(body.firm)
    if access is None:
        raise UnknownTarget(f"firm {body.firm} has no trading access on {contract.segment.name}")
    house, validity = body.account_type == "house", TimeInForce[body.time_in_force.upper()].value
    stop_price = units(body.stop_price, contract, "stop_price")
    order = NewOrder(
        **_member_fields(exchange, contract, access, body.firm, body.symbol_index),
        side=Side[body.side.upper()].value,
        order_type=OrderType[body.order_type.upper()].value,
        time_in_force=validity,
        price=units(body.price, contract, "price"),
        quantity=body.quantity,
        account_type=AccountType[body.account_type.upper()].value,
        trading_capacity=(Capacity.OWN_ACCOUNT if house else Capacity.OTHER).value,
        investment_code=_SHORT_CODE if house else None,
        client_code=_SHORT_CODE if access.sponsored or not house else None,
        options=NO_OPTIONS if stop_price is None else OrderOptions(stop_price, validity),
        clearing=Clearing(free_text=body.free_text),
    )
    return _send(exchange, request, contract, order)


@router.patch("/{symbol_index}/{order_id}")
async def amend_order(
    exchange: Served, request: Request, symbol_index: int, order_id: int, body: Amendment
) -> Outcome:
    """For an order that this API entered."""
    view = _entered_here(exchange, symbol_index, order_id)
    terms, contract = view.terms, view.instrument.contract
    amendment = AmendOrder(
        **_order_fields(exchange, view),
        time_in_force=terms.time_in_force,
        price=terms.price if body.price is None else units(body.price, contract, "price"),
        quantity=terms.quantity if body.quantity is None else body.quantity,
        options=terms.options,
        clearing=terms.clearing,
    )
    return _send(exchange, request, contract, amendment)


@router.delete("/{symbol_index}/{order_id}")
async def cancel_order(exchange: Served, request: Request, symbol_index: int, order_id: int) -> Outcome:
    """For an order that this API entered. It is the firm that cancels, so the phase must allow it."""
    view = _entered_here(exchange, symbol_index, order_id)
    return _send(exchange, request, view.instrument.contract, CancelOrder(**_order_fields(exchange, view)))


def trading_accesses(exchange: Exchange, segment: Segment) -> dict[str, Access]:
    """For each firm that can trade on the segment, an access: its own, if it has one."""
    accesses = [
        access
        for access in exchange.reference.accesses.values()
        if access.segment is segment and access.kind in (AccessKind.TRADING, AccessKind.MARKET_MAKING)
    ]
    served = {firm: access for access in reversed(accesses) for firm in access.firms}
    return served | {access.firm.id: access for access in reversed(accesses)}


def _entered_here(exchange: Exchange, symbol_index: int, order_id: int) -> OrderView:
    instrument = find_instrument(exchange, symbol_index).instrument
    orders = exchange.partitions[instrument.contract.partition].engine.inspector.orders(symbol_index)
    view = next((each for each in orders if each.order_id == order_id), None)
    if view is None:
        raise UnknownTarget(f"there is no live order {order_id} in {instrument}")
    # Whoever amends an order takes it over, and its session would never hear of it again.
    if view.owner.partition != NO_PARTITION:
        raise ImpossibleOperation(
            f"order {order_id} belongs to a session of access {view.owner.access}; "
            "POST /v1/orders/cancel cancels it for market operations"
        )
    return view


def _member_fields(
    exchange: Exchange, contract: Contract, access: Access, firm: str, symbol_index: int
) -> dict[str, Any]:
    now, number = (
        exchange.clock.now(),
        _FIRST_CLIENT_ORDER_ID + exchange.partitions[contract.partition].requests,
    )
    bureau = access.service_bureau
    return {
        "session": SessionId(access.id, NO_PARTITION),
        "firm": firm,
        "client_order_id": number if bureau is None else -(bureau * _BUREAU_RANGE + number),
        "symbol_index": symbol_index,
        "emm": Emm.CENTRAL_BOOK.value,
        "execution_code": _SHORT_CODE,
        "mifid": Mifid.DEA.value if access.sponsored else 0,
        "gateway_in": now,
        "gateway_out": now,
    }


def _order_fields(exchange: Exchange, view: OrderView) -> dict[str, Any]:
    terms, instrument = view.terms, view.instrument
    access = exchange.reference.accesses[view.owner.access]
    fields = _member_fields(exchange, instrument.contract, access, terms.firm, instrument.symbol_index)
    return fields | {"order_id": view.order_id, "side": terms.side, "order_type": terms.order_type}


def _send(exchange: Exchange, call: Request, contract: Contract, request: MemberRequest) -> Outcome:
    events = _events_of(exchange, contract.partition, request)
    answer = next(event for event in events if getattr(event, "request", None) is request)
    if isinstance(answer, Reject):
        reason = answer.refusal.reason
        code = exchange.reference.settings.error_codes.get(reason.name, reason.code)
        text = f"{type(request).__name__} refused with {code} {reason.name}: {answer.refusal.explanation}"
        message_log(call).recorder.add_refusal(f"firm {request.firm} by the control API", text)
        raise ImpossibleOperation(text)
    assert isinstance(answer, OrderReport)
    reports = [each for each in events if isinstance(each, OrderReport) and each.order_id == answer.order_id]
    last = reports[-1]
    return Outcome(
        order_id=answer.order_id,
        leaves=0 if isinstance(last, Kill) else last.leaves,
        fills=[
            Execution(price=contract.text(each.price), quantity=each.quantity)
            for each in reports
            if isinstance(each, Fill)
        ],
        kill_reason=name_of(KillReason(last.reason)) if isinstance(last, Kill) else None,
    )


def _events_of(exchange: Exchange, partition: int, request: MemberRequest) -> list[Event]:
    events: list[Event] = []

    def collect(_: int, published: Sequence[Event]) -> None:
        events.extend(published)

    exchange.outlets.observers.append(collect)
    try:
        # Straight to the partition: an injected refusal is meant for the access's own next order.
        exchange.partitions[partition].submit([request])
        exchange.drain()
    finally:
        exchange.outlets.observers.remove(collect)
    return events
