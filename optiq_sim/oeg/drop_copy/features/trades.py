"""Copies of fills and trade busts."""

from typing import Final

from optiq_sim.engine.events import Fill, TradeBust
from optiq_sim.oeg.drop_copy.describing import describe, size
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.features import trades
from optiq_sim.reference.members import CopyKind


def _copy_fill(fill: Fill, delivery: Delivery) -> Outbound:
    message_type, fields = trades.write_fill(fill, delivery)
    fields |= describe(fill.terms) | size(fill.terms)
    fields["OrigClOrdID"] = fill.terms.client_order_id
    fields["ClientMessageSendingTime"] = fill.terms.sending_time
    fields["OEGINFromME"] = None
    return message_type, fields


def _copy_bust(bust: TradeBust, delivery: Delivery) -> Outbound:
    message_type, fields = trades.write_bust(bust, delivery)
    fields |= describe(bust.fill.terms, bust.leg.side if bust.leg else None)
    fields["OEGINFromMember"] = bust.time
    fields["OEGINFromME"] = None
    fields["ExecPhase"] = bust.fill.phase
    fields["TradeQualifier"] = bust.fill.qualifier
    return message_type, fields


KIND: Final = CopyKind.TRADES
FEATURE: Final = Feature(writers={Fill: _copy_fill, TradeBust: _copy_bust})
