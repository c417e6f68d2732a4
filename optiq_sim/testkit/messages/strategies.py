"""The creation of a strategy, and the request for implied execution."""

from dataclasses import dataclass
from typing import Any, Final

from optiq_codecs.sbe import Message
from optiq_sim.reference.vocabulary import Side
from optiq_sim.testkit.instruments import Instrument, Price, Scales
from optiq_sim.testkit.messages.base import (
    FixBody,
    Report,
    Request,
    SbeBody,
    action,
    expectation,
    part,
    reads_fix,
    reads_sbe,
)
from optiq_sim.testkit.messages.orders import Order
from optiq_sim.testkit.messages.parties import TraderRequest, instrument_tags
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.tags import Pair, Tags, group

_CASH: Final = (2, "CASH")
_SECURITY_TYPES: Final = {"future": (0, "FUT"), "call": (1, "OPT"), "put": (1, "OPT")}  # SBE's and FIX's
_PUT_OR_CALL: Final = {"put": 0, "call": 1}


@part("side ratio instrument price")
@dataclass(frozen=True)
class StrategyLeg:
    """As the strategy's buyer sees it. A hedge leg has its delta as the ratio, and a price.

    For a share, give the option contract as the instrument and the share's own `symbol_index`.
    """

    side: Side
    ratio: int
    instrument: Instrument
    price: Price | None = None
    symbol_index: int | None = None

    def to_sbe(self) -> dict[str, Any]:
        instrument = self.instrument
        return {
            "legSymbolIndex": self.symbol_index or instrument.symbol_index,
            "legRatio": self.ratio,
            "legSecurityType": _SECURITY_TYPES.get(instrument.kind, _CASH)[0],
            "legPutOrCall": _PUT_OR_CALL.get(instrument.kind),
            "legPrice": instrument.scaled(self.price),
            "legSide": self.side,
        }

    def to_fix(self) -> list[Pair]:
        instrument = self.instrument
        return [
            (600, self.symbol_index or instrument.contract.symbol_index),
            (602, self.symbol_index or instrument.symbol_index),
            (603, 8),
            (609, _SECURITY_TYPES.get(instrument.kind, _CASH)[1]),
            (21091, self.ratio),
            (624, self.side),
            (1358, _PUT_OR_CALL.get(instrument.kind)),
            (566, instrument.scaled(self.price)),
        ]


@action("create_strategy", "strategy_code legs")
@dataclass(kw_only=True)
class CreateStrategy(Request):
    """The client order id goes as the security request id. The contract is the first leg's by default."""

    strategy_code: str
    legs: tuple[StrategyLeg, ...]
    contract: Instrument | None = None

    def _contract_index(self) -> int:
        if self.contract is None and not self.legs:
            raise ValueError("a strategy with no legs needs its contract")
        return (self.contract or self.legs[0].instrument).contract.symbol_index

    def to_sbe(self) -> SbeBody:
        return "SecurityDefinitionRequest", {
            "securityReqID": self.client_order_id,
            "contractSymbolIndex": self._contract_index(),
            "strategyCode": self.strategy_code,
            "StrategyLegs": [leg.to_sbe() for leg in self.legs],
        }

    def to_fix(self) -> FixBody:
        head: list[Pair] = [(320, self.client_order_id), (321, 4), (48, self._contract_index()), (22, 8)]
        legs = group(555, [leg.to_fix() for leg in self.legs])
        return "c", [*head, (167, "MLEG"), (762, self.strategy_code), *legs]


@expectation("strategy_ack")
@dataclass(kw_only=True, repr=False)
class StrategyAck(Report):
    """Its symbol index is the strategy's."""


@reads_sbe("SecurityDefinitionAck")
def _sbe_strategy_ack(message: Message, _: Scales) -> Report:
    return StrategyAck(client_order_id=message.securityReqID)


@reads_fix("d")
def _fix_strategy_ack(tags: Tags, _: Scales) -> Report:
    if tags.number(9955):
        return Reject(code=tags.number(9955), client_order_id=tags.number(320))
    return StrategyAck(client_order_id=tags.number(320))


@action("request_implied_execution", "order")
@dataclass(kw_only=True)
class ImpliedExecutionRequest(TraderRequest):
    order: Order

    def to_sbe(self) -> SbeBody:
        return "RequestForImpliedExecution", {
            "symbolIndex": self.order.symbol_index,
            "eMM": self.order.terms.emm,
            "orderID": self.order.order_id,
            "executionWithinFirmShortCode": self.execution_code,
            "clientIdentificationShortCode": self.client_code,
        }

    def to_fix(self) -> FixBody:
        terms, client = self.order.terms, self.client_code
        order: list[Pair] = [*instrument_tags(terms.instrument, terms.emm), (37, self.order.order_id)]
        nested = group(539, [] if client is None else [[(524, client), (525, "P"), (538, 3), (2384, 23)]])
        return "U66", [(11, self.client_order_id), *order, *self.fix_parties(with_client=False), *nested]
