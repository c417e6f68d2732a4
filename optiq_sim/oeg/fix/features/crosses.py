"""CrossOrder (U67). Its answers are the usual ExecutionReports."""

from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.crosses.requests import CrossOrder, LegPrice, Party
from optiq_sim.engine.events import Reject
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.faults import out_of_range
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import Parties, read_clearing, read_parties
from optiq_sim.oeg.fix.reading import member_fields, order_type_of, side_of
from optiq_sim.oeg.fix.writing import rejected_order
from optiq_sim.reference.vocabulary import Side


def _read_cross_order(message: Fields, arrival: Arrival) -> CrossOrder:
    entries = message["NoSides"]
    sides = [*map(side_of, entries)]
    if len(sides) > 1 and sides != [Side.BUY, Side.SELL]:
        raise out_of_range("Side", "must be 1 in the first entry and 2 in the second")
    parties = [read_parties(message, entry) for entry in entries]
    return CrossOrder(
        actor=message["OrderActorType"],
        side=Side.CROSS if len(sides) > 1 else sides[0],
        order_type=order_type_of(message),
        price=message["Price"],
        quantity=message["OrderQty"],
        parties=[*map(_party, entries, parties)],
        legs=[LegPrice(leg.get("LegSecurityID"), leg.get("LegLastPx")) for leg in message.get("NoLegs", ())],
        tolerable_price=message.get("OrderTolerablePrice"),
        price_notation=message.get("MessagePriceNotation"),
        **member_fields(message, arrival, parties[0]),
    )


def _party(side: Fields, parties: Parties) -> Party:
    return Party(
        account_type=side["AccountCode"],
        trading_capacity=codes.CAPACITIES.get(side["LastCapacity"]),
        investment_code=parties.investment_code,
        broker_code=parties.broker_code,
        client_code=parties.client_code,
        mifid=parties.mifid,
        clearing=read_clearing(side, parties),
        echo=parties.echo,
    )


def refuse_cross_order(reject: Reject, delivery: Delivery) -> Outbound:
    assert isinstance(reject.request, CrossOrder)
    return rejected_order(reject, delivery, reject.request.side)


FEATURE: Final = Feature(readers={"U67": _read_cross_order}, refusals={CrossOrder: refuse_cross_order})
