"""The reasons for refusing a request for cross, or a response to one."""

from optiq_sim.engine.refusals import reason

WRONG_ACTOR = reason("rfc_wrong_actor", 1980, "An initiator sends both sides, and a reactor one")
WRONG_LEGS = reason("rfc_wrong_legs", 1981, "The legs or their prices do not make up the strategy")
TOLERABLE_PRICE = reason("rfc_tolerable_price", 1982, "The tolerable price does not fit this cross")

IN_PROGRESS = reason("rfc_in_progress", 2980, "The instrument already has a request for cross")
NOT_IN_PROGRESS = reason("rfc_not_in_progress", 2981, "The instrument has no request for cross to answer")
MIN_QUANTITY = reason("rfc_min_quantity", 2982, "The quantity is below the contract's minimum for RFC")
OUTSIDE_MARKET = reason("rfc_outside_market", 2983, "The price is outside the best limits or the day's range")
OWN_CROSS = reason("rfc_own_cross", 2984, "The initiator may not respond to its own cross")
CAPACITIES = reason("rfc_capacities", 2986, "One side of the cross must be in the capacity AOTC")
