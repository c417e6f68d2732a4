"""A copy describes the whole order, where a trading session's report says only what has changed."""

from optiq_codecs.fix import Fields
from optiq_codecs.fix.encoder import fit
from optiq_sim.engine.requests import NewOrder
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.parties import clearing_fields, execution_party, mifid_fields, nested_parties
from optiq_sim.oeg.fix.writing import side_values


def describe(terms: NewOrder, side: int | None = None) -> Fields:
    """What every copy says about an order. A refused SBE order may hold values that FIX has no form for."""
    details = {
        **clearing_fields(terms.clearing),
        "AccountCode": fit("AccountCode", terms.account_type),
        "LPRole": fit("LPRole", terms.lp_role),
        "NoNestedPartyIDs": nested_parties(terms),
    }
    return {
        **mifid_fields(terms),
        "NoPartyIDs": execution_party(terms),
        "LastCapacity": codes.FIX_CAPACITIES.get(terms.trading_capacity),
        "OrdType": codes.FIX_ORDER_TYPES.get(terms.order_type),
        "TimeInForce": codes.FIX_VALIDITIES.get(terms.time_in_force),
        "NoSides": [{"Side": value, **details} for value in side_values(side or terms.side)],
    }


def size(terms: NewOrder) -> Fields:
    return {"Price": terms.price, "OrderQty": terms.quantity, "MinQty": terms.options.min_quantity}
