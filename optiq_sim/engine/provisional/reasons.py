"""The reasons for refusing an order at settlement."""

from optiq_sim.engine.refusals import reason

OUTSIDE_BAND = reason(
    "outside_settlement_band", 2978, "The spread is too many ticks from the settlement price"
)
NO_LINKED_FUTURE = reason("no_linked_future", 2979, "The linked future does not trade this expiry")
