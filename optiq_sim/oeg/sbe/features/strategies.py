"""SecurityDefinitionRequest and its ack, and RequestForImpliedExecution."""

from typing import Final

from optiq_codecs.sbe import Entry, Message
from optiq_sim.engine.events import Reject
from optiq_sim.engine.implieds.requests import ImpliedExecutionRequest
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.strategies.events import StrategyDefined
from optiq_sim.engine.strategies.requests import DefineStrategy, LegTerms
from optiq_sim.oeg.sbe.reading import member_fields
from optiq_sim.oeg.sbe.rejects import write_reject
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.reference.strategies import MAX_LEGS


def read_leg(leg: Entry) -> LegTerms:
    return LegTerms(
        symbol_index=leg.legSymbolIndex,
        side=leg.legSide,
        ratio=leg.legRatio,
        price=leg.legPrice,
        security_type=leg.legSecurityType,
        put_or_call=leg.legPutOrCall,
        strike=leg.legStrikePrice,
        last_trading_date=leg.legLastTradingDate,
    )


def read_definition(message: Message, session: SessionId) -> DefineStrategy:
    return DefineStrategy(
        session=session,
        firm=message.firmID,
        sending_time=message.sendingTime,
        client_order_id=message.securityReqID,
        symbol_index=message.contractSymbolIndex,
        emm=None,
        execution_code=None,
        code=message.strategyCode,
        legs=[*map(read_leg, message.StrategyLegs)],
    )


def write_definition(event: StrategyDefined, stamp: Stamp) -> bytes:
    return stamp.encoders["SecurityDefinitionAck"](
        **stamp.round_trip(event.time, event.request),
        securityReqID=event.request.client_order_id,
        symbolIndex=event.symbol_index,
    )


def refuse_definition(event: Reject, stamp: Stamp) -> bytes:
    return write_reject(event, stamp, symbolIndex=None, MiFIDFields=())


def read_implied_execution(message: Message, session: SessionId) -> ImpliedExecutionRequest:
    # This one message spells the client's short code with a capital C.
    fields = member_fields(message, session) | {"client_code": message.clientIdentificationShortCode}
    return ImpliedExecutionRequest(**fields, mifid=message.miFIDIndicators, order_id=message.orderID)


TRANSLATION: Final = Translation(
    readers={
        "SecurityDefinitionRequest": Reader(
            DefineStrategy,
            read_definition,
            group_counts={"StrategyLegs": range(1, MAX_LEGS + 1)},
            id_field="securityReqID",
        ),
        "RequestForImpliedExecution": Reader(ImpliedExecutionRequest, read_implied_execution),
    },
    writers={StrategyDefined: write_definition},
    refusal_writers={DefineStrategy: refuse_definition},
)
