"""SecurityDefinitionRequest (c) and its answer (d), and RequestForImpliedExecution (U66)."""

from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.events import Reject, RequestAck
from optiq_sim.engine.implieds.requests import ImpliedExecutionRequest
from optiq_sim.engine.strategies.events import StrategyDefined
from optiq_sim.engine.strategies.requests import DefineStrategy, LegSecurityType, LegTerms
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.faults import out_of_range, required
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import read_parties
from optiq_sim.oeg.fix.reading import member_fields, order_reference
from optiq_sim.oeg.fix.writing import refusal_fields, request_ack, security, times
from optiq_sim.reference.strategies import STRATEGY_CODES

_IMPLIED_EXECUTION: Final = "U66"
_FIX_CODES: Final = frozenset(STRATEGY_CODES) - set("CZu")  # FIX never had the deprecated ones
_SECURITY_TYPES: Final = {
    "FUT": LegSecurityType.FUTURE,
    "OPT": LegSecurityType.OPTION,
    "CASH": LegSecurityType.CASH,
}


def read_leg(leg: Fields) -> LegTerms:
    if leg.get("LegSecurityIDSource", codes.SYMBOL_INDEX) != codes.SYMBOL_INDEX:
        raise out_of_range("LegSecurityIDSource", "must be 8, the symbol index")
    last_day = leg.get("LegLastTradingDate")
    return LegTerms(
        symbol_index=leg["LegSecurityID"],
        side=leg.get("LegSide"),
        ratio=leg.get("LegRatio"),
        price=leg.get("LegPrice"),
        security_type=_SECURITY_TYPES[leg["LegSecurityType"]],
        put_or_call=leg.get("LegPutOrCall"),
        strike=leg.get("LegStrikePrice"),
        last_trading_date=last_day and f"{last_day:%Y%m%d}",
        contract=leg["LegSymbol"],
    )


def _read_definition(message: Fields, arrival: Arrival) -> DefineStrategy:
    required(message, "SecurityID", "to name the contract")
    if message["SecuritySubType"] not in _FIX_CODES:
        raise out_of_range("SecuritySubType", "is no strategy code")
    return DefineStrategy(
        code=message["SecuritySubType"],
        legs=[*map(read_leg, message["NoLegs"])],
        **member_fields(message, arrival, read_parties(message), id_name="SecurityReqID"),
    )


def _write_definition(event: StrategyDefined, delivery: Delivery) -> Outbound:
    request = event.request
    fields = times(request, event.time, delivery) | security(event.symbol_index)
    return "d", fields | {"SecurityReqID": request.client_order_id}


def _refuse_definition(reject: Reject, delivery: Delivery) -> Outbound:
    return "d", refusal_fields(reject, delivery) | {"SecurityReqID": reject.request.client_order_id}


def _read_implied_execution(message: Fields, arrival: Arrival) -> ImpliedExecutionRequest:
    return ImpliedExecutionRequest(
        **order_reference(message), **member_fields(message, arrival, read_parties(message))
    )


def _accept_implied_execution(ack: RequestAck, delivery: Delivery) -> Outbound:
    return request_ack(ack.request, _IMPLIED_EXECUTION, times(ack.request, ack.time, delivery))


def _refuse_implied_execution(reject: Reject, delivery: Delivery) -> Outbound:
    return request_ack(reject.request, _IMPLIED_EXECUTION, refusal_fields(reject, delivery))


FEATURE: Final = Feature(
    readers={"c": _read_definition, _IMPLIED_EXECUTION: _read_implied_execution},
    writers={StrategyDefined: _write_definition},
    acceptances={ImpliedExecutionRequest: _accept_implied_execution},
    refusals={DefineStrategy: _refuse_definition, ImpliedExecutionRequest: _refuse_implied_execution},
)
