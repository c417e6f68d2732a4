"""Fills, and their cancellation by the exchange."""

from typing import Final

from optiq_sim.engine.events import Fill, LegFill, TradeBust, TradeDetails
from optiq_sim.oeg.sbe.translation import Translation
from optiq_sim.oeg.sbe.writing import Stamp

NO_DETAILS: Final = TradeDetails()
FIRM_ID_SIZE: Final = 8


def write_fill(event: Fill, stamp: Stamp) -> bytes:
    # Every trade comes this way, and keywords would double the cost of the call.
    terms, details = event.terms, event.details
    return stamp.encoders["Fill"](
        stamp.number,  # msgSeqNum
        terms.firm,  # firmID
        event.time,  # tradeTime
        stamp.book_out,  # bookOUTTime
        stamp.now,  # oEGINFromME
        stamp.now,  # oEGOUTToMember
        None,  # clientOrderID
        terms.symbol_index,  # symbolIndex
        terms.emm,  # eMM
        terms.side,  # orderSide
        event.trade_type,  # tradeType
        event.qualifier,  # tradeQualifier
        event.order_id,  # orderID
        event.price,  # lastTradedPx
        event.quantity,  # lastShares
        event.leaves,  # leavesQty
        event.execution_id,  # executionID
        event.phase,  # executionPhase
        details and details.lis_transaction_id,  # lISTransactionID
        details and details.central_bank,  # eSCBMembership
        event.tvtic,  # tradeUniqueIdentifier
        details and _counterparty(details),  # OptionalFieldsFill
        event.legs and [_leg_entry(leg) for leg in event.legs],  # StrategyFields
        stamp.mifid(terms),  # MiFIDFields
        details and _valuation(details),  # OptionalFieldsDerivatives
    )


def _leg_entry(leg: LegFill) -> tuple[int | str, ...]:
    return leg.price, leg.quantity, leg.symbol_index, leg.side, leg.execution_id, leg.tvtic


def _counterparty(details: TradeDetails) -> list[tuple[str | None, ...]]:
    # The one text of the interface that is padded with spaces.
    return [(details.counterparty.ljust(FIRM_ID_SIZE), None, None, None)] if details.counterparty else []


def _valuation(details: TradeDetails) -> list[tuple[int | None, ...]]:
    entry = (
        details.evaluated_price,
        details.price_notation,
        details.final_symbol_index,
        details.final_execution_id,
    )
    return [entry] if any(value is not None for value in entry) else []


def write_bust(event: TradeBust, stamp: Stamp) -> bytes:
    fill, leg = event.fill, event.leg
    busted = leg or fill
    return stamp.encoders["TradeBustNotification"](
        **stamp.outward(event.time),
        firmID=fill.terms.firm,
        symbolIndex=leg.symbol_index if leg else fill.terms.symbol_index,
        eMM=fill.terms.emm,
        executionID=busted.execution_id,
        lastTradedPx=busted.price,
        lastShares=busted.quantity,
        lISTransactionID=(fill.details or NO_DETAILS).lis_transaction_id,
        parentExecID=leg and fill.execution_id,
        parentSymbolIndex=leg and fill.terms.symbol_index,
        tradeUniqueIdentifier=busted.tvtic,
        parentTradeUniqueIdentifier=leg and fill.tvtic,
    )


TRANSLATION: Final = Translation(writers={Fill: write_fill, TradeBust: write_bust})
