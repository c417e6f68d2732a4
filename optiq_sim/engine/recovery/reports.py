"""The rows of orders' terms and of members' reports. A request is kept only so that a report can echo it."""

from operator import itemgetter
from typing import Any, Final

from optiq_sim.engine.crosses.requests import CrossOrder, InitiatorSide, LegPrice, Party
from optiq_sim.engine.events import Ack, Fill, Kill, LegFill, Reject, RequestAck, TradeBust, TradeDetails
from optiq_sim.engine.quoting.requests import QuoteSide, SignIn
from optiq_sim.engine.recovery.events import ClearingCopied
from optiq_sim.engine.recovery.layout import DATE, Choice, Fact, Layout, Value, number, several
from optiq_sim.engine.refusals import REASONS, Reason, Refusal
from optiq_sim.engine.requests import (
    NO_CLEARING,
    NO_OPTIONS,
    AmendOrder,
    CancelOrder,
    Clearing,
    MemberRequest,
    NewOrder,
    OrderOptions,
    OrderRequest,
    QuoteRequest,
    SessionId,
)

# JSON is made several times quicker of plain tuples and numbers than of named ones and enumerations.
SESSION: Final = Value(itemgetter(0, 1), SessionId._make)
_PHASE: Final = number(int)
CLEARING: Final = Layout(
    Clearing,
    "firm client_id long_client_id account technical_origin open_close instruction free_text",
    NO_CLEARING,
)
OPTIONS: Final = Layout(
    OrderOptions,
    "stop_price triggered_time_in_force min_quantity expiry_date disclosed_quantity trading_sessions "
    "dark_instructions",
    NO_OPTIONS,
)
PARTY: Final = Layout(
    Party,
    "account_type trading_capacity investment_code broker_code client_code mifid clearing echo",
    clearing=CLEARING,
)

_SENDER: Final = (
    "session firm client_order_id symbol_index emm execution_code client_code mifid sending_time gateway_in "
    "gateway_out qualifiers echo"
)
_NAMING: Final = f"{_SENDER} order_id original_client_order_id order_category"


def _terms(kind: type[NewOrder]) -> Layout:
    return Layout(
        kind,
        f"{_SENDER} side order_type time_in_force price quantity account_type trading_capacity lp_role "
        "instructions stp_id investment_code broker_code options clearing",
        session=SESSION,
        options=OPTIONS,
        clearing=CLEARING,
    )


REQUEST: Final = Choice(
    {
        "order": _terms(NewOrder),
        "quote": _terms(QuoteSide),
        "cross_side": _terms(InitiatorSide),
        "amendment": Layout(
            AmendOrder,
            f"{_NAMING} side order_type time_in_force price quantity instructions stp_id options clearing",
            session=SESSION,
            options=OPTIONS,
            clearing=CLEARING,
        ),
        "cancellation": Layout(CancelOrder, f"{_NAMING} side order_type", session=SESSION),
        "order_request": Layout(OrderRequest, _NAMING, session=SESSION),
        "quote_request": Layout(QuoteRequest, f"{_SENDER} side quantity dark_instructions", session=SESSION),
        "cross": Layout(
            CrossOrder,
            f"{_SENDER} actor side order_type price quantity parties legs tolerable_price price_notation",
            session=SESSION,
            parties=several(PARTY),
            legs=several(Layout(LegPrice, "symbol_index price")),
        ),
        "sign_in": Layout(
            SignIn, f"{_SENDER} notified clearing", session=SESSION, notified=SESSION, clearing=CLEARING
        ),
        "request": Layout(MemberRequest, _SENDER, session=SESSION),
    }
)

LEG_FILL: Final = Layout(LegFill, "price quantity symbol_index side execution_id tvtic contract_symbol_index")
DETAILS: Final = Layout(
    TradeDetails,
    "lis_transaction_id central_bank counterparty evaluated_price price_notation final_symbol_index "
    "final_execution_id",
)


def _order_report(make: Any, columns: str, **forms: Any) -> Layout:
    shared = "time session terms order_id leaves filled valid_until"
    return Layout(make, f"{shared} {columns}", session=SESSION, terms=REQUEST, valid_until=DATE, **forms)


def _entry_ack(**values: Any) -> Ack:
    return Ack(request=values["terms"], **values)


def _reason(name: str, code: int) -> Reason:
    return Reason(name, code, REASONS[name].meaning if name in REASONS else name)


FILL: Final = _order_report(
    Fill,
    "price quantity execution_id tvtic trade_type qualifier phase legs details",
    legs=several(LEG_FILL),
    details=DETAILS,
)
KILL: Final = _order_report(Kill, "request reason phase", request=REQUEST, phase=_PHASE)
REFUSAL: Final = Layout(Refusal, "reason explanation collar", reason=Layout(_reason, "name code"))
_ENTRY: Final = _order_report(_entry_ack, "ack_type phase priority tolerable_price", phase=_PHASE)

REPORT: Final = Choice(
    {
        "entry": _ENTRY,
        "ack": _order_report(Ack, "request ack_type phase priority tolerable_price", request=REQUEST),
        "kill": KILL,
        "fill": FILL,
        "bust": Layout(TradeBust, "time session fill leg", session=SESSION, fill=FILL, leg=LEG_FILL),
        "reject": Layout(
            Reject, "time session request refusal order_id", session=SESSION, request=REQUEST, refusal=REFUSAL
        ),
        "request_ack": Layout(
            RequestAck,
            "time session request ack_type phase order_id side price quantity",
            session=SESSION,
            request=REQUEST,
        ),
        "book_cleared": Layout(ClearingCopied, "time symbol_index emm"),
    }
)
_KEPT: Final = frozenset(REPORT)


def report_rows(reports: list[Any]) -> list[Fact]:
    """Those of a kind that a drop copy can show. Most answer an order whose terms are the request."""
    return [
        ("entry", _ENTRY.pack(report))
        if kind is Ack and report.request is report.terms
        else REPORT.pack(report)
        for report in reports
        if (kind := type(report)) in _KEPT
    ]
