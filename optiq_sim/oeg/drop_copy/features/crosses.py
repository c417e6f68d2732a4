"""Copies of refused cross orders. What is accepted is copied like any order."""

from typing import Final

from optiq_sim.engine.crosses.requests import CrossOrder
from optiq_sim.engine.events import Reject
from optiq_sim.oeg.drop_copy.describing import describe, size
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.features.crosses import refuse_cross_order
from optiq_sim.reference.members import CopyKind


def _copy_refusal(reject: Reject, delivery: Delivery) -> Outbound:
    assert isinstance(reject.request, CrossOrder)
    sides = reject.request.sides()
    message_type, fields = refuse_cross_order(reject, delivery)
    return message_type, {
        **fields,
        **describe(sides[0]),
        **size(sides[0]),
        "NoSides": [entry for terms in sides for entry in describe(terms)["NoSides"]],
        "BookINTime": reject.time,
    }


KIND: Final = CopyKind.ORDERS
FEATURE: Final = Feature(refusals={CrossOrder: _copy_refusal})
