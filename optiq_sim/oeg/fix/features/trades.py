"""Fills and trade busts."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final

from optiq_codecs.fix import Fields
from optiq_codecs.fix.encoder import encode_group
from optiq_sim.engine.events import Fill, LegFill, TradeBust, TradeDetails
from optiq_sim.engine.vocabulary import TradeType
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.writing import NOT_APPLICABLE, execution_report, sides, times

_TVTIC: Final = 5  # RegulatoryTradeIDType
_BUSTED: Final = "H"


def write_fill(fill: Fill, delivery: Delivery) -> Outbound:
    fields = {
        "TransactTime": fill.time,
        "BookOUTTime": delivery.book_out,
        "OEGINFromME": delivery.book_out,
        "ExecID": fill.execution_id,
        "ExecType": "F",
        "OrdStatus": "1" if fill.leaves else "2",
        "LastPx": fill.price,
        "LastQty": fill.quantity,
        "TradeType": fill.trade_type,
        "ExecPhase": fill.phase,
        "TradeQualifier": fill.qualifier,
        "NoRegulatoryTradeIDs": _trade_ids(fill.tvtic, fill.legs)
        if fill.legs
        else _sole_trade_id(fill.tvtic),
    }
    if fill.legs:
        fields["NoLegs"] = [_leg(number, leg) for number, leg in enumerate(fill.legs, 1)]
    if fill.details:
        fields |= _details(fill.details)
    return execution_report(fill, fields, delivery)


def _trade_ids(tvtic: str, legs: Sequence[LegFill]) -> list[Fields]:
    entries: list[Fields] = [{"RegulatoryTradeID": tvtic, "RegulatoryTradeIDType": _TVTIC}] if tvtic else []
    for number, leg in enumerate(legs, 1):
        entries.append(
            {"RegulatoryTradeID": leg.tvtic, "RegulatoryTradeIDType": _TVTIC, "RegulatoryLegRefID": number}
        )
    return entries


@lru_cache(maxsize=1)  # the other side of the trade comes next
def _sole_trade_id(tvtic: str) -> bytes:
    return encode_group("8", "NoRegulatoryTradeIDs", _trade_ids(tvtic, ()))


def _leg(number: int, leg: LegFill) -> Fields:
    return {
        "LegSymbol": leg.contract_symbol_index,
        "LegSecurityID": leg.symbol_index,
        "LegSecurityIDSource": codes.SYMBOL_INDEX,
        "LegLastPx": leg.price,
        "LegLastQty": leg.quantity,
        "LegSide": leg.side,
        "LegExecID": leg.execution_id,
        "LegID": number,
    }


def _details(details: TradeDetails) -> Fields:
    return {
        "LISTransactionID": details.lis_transaction_id,
        "ESCBMembership": details.central_bank,
        "ContraBroker": details.counterparty,
        "EvaluatedPrice": details.evaluated_price,
        "MessagePriceNotation": details.price_notation,
        "FinalSecurityID": details.final_symbol_index,
        "FinalExecID": details.final_execution_id,
    }


def write_bust(bust: TradeBust, delivery: Delivery) -> Outbound:
    fill, leg = bust.fill, bust.leg
    busted = leg or fill
    message_type, fields = execution_report(fill, times(None, bust.time, delivery), delivery)
    fields |= {
        "ExecID": busted.execution_id,
        "ExecRefID": busted.execution_id,
        "ExecType": _BUSTED,
        "OrdStatus": _BUSTED,
        "LastPx": busted.price,
        "LastQty": busted.quantity,
        "LeavesQty": NOT_APPLICABLE,
        "CumQty": NOT_APPLICABLE,
        "TradeType": TradeType.CANCELLATION,
        "NoRegulatoryTradeIDs": _sole_trade_id(busted.tvtic),
        "LISTransactionID": fill.details.lis_transaction_id if fill.details else None,
    }
    if leg:
        fields |= {
            "SecurityID": leg.symbol_index,
            "NoSides": sides(leg.side),
            "ParentExecID": fill.execution_id,
            "ParentSecurityID": fill.terms.symbol_index,
            "ParentRegulatoryTradeID": fill.tvtic or None,
        }
    return message_type, fields


FEATURE: Final = Feature(writers={Fill: write_fill, TradeBust: write_bust})
