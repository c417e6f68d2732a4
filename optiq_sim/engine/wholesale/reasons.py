"""The reasons for refusing a wholesale order."""

from optiq_sim.engine.refusals import Reason, Refusal, reason

BELOW_THRESHOLD = reason("below_lis_threshold", 1027, "The volume is below the large in scale threshold")
WHOLESALE_PRICE = reason("wholesale_price", 1970, "The overall price is not that of the legs")
WHOLESALE_QUANTITY = reason("wholesale_quantity", 1971, "The legs' quantities do not fit the overall ones")
WHOLESALE_LEGS = reason("wholesale_legs", 1972, "The legs do not fit the contract, strategy or trade type")
WHOLESALE_SIDE = reason("wholesale_side", 1973, "The side does not go with the trade type or with a reaction")
REACTION_MISMATCH = reason("reaction_mismatch", 1974, "A reaction's terms differ from the initiator's")
LEADING_SIDE = reason("leading_side", 1975, "A reaction brings volume to a side that is complete")
EXCESS_REACTION = reason("excess_reaction", 1976, "A reaction brings more volume than is missing")
PRICE_NOTATION = reason("price_notation", 1977, "The price notation does not suit the contract")

TYPE_NOT_ALLOWED = reason("wholesale_type_not_allowed", 2970, "The contract has no such wholesale trades")
UNKNOWN_TRANSACTION = reason("unknown_transaction", 2971, "The contract has no such pending transaction")
OUTSIDE_RANGE = reason("outside_traded_range", 2972, "The price is outside the daily or lifetime range")
INTERNAL_CROSS = reason("internal_cross", 2973, "A firm may not cross with itself in these capacities")
NO_DEFERRAL = reason("deferral_not_allowed", 2974, "The trade's publication cannot be deferred")
TOO_MANY_WHOLESALES = reason("too_many_wholesales", 2975, "A limit on wholesale orders has been reached")
PARTY_STOPPED = reason("party_stopped", 2976, "Another party to the transaction may no longer trade")

PART_OF_A_LEG = reason("part_of_a_futures_leg", 3625, "A futures leg takes one reactor, for all of it")
PART_OF_A_PACKAGE = reason("part_of_a_futures_package", 3636, "The same, in a reaction to a whole package")


class BrokenRule(Refusal):
    """Of a well-formed order. It gets a WholesaleOrderAck, where any other refusal gets a Reject."""

    def __init__(self, reason: Reason, explanation: str, leg: int | None = None) -> None:
        super().__init__(reason, explanation)
        self.leg = leg  # the symbol index of the one at fault

    def __reduce__(self) -> tuple[object, ...]:
        return BrokenRule, (self.reason, self.explanation, self.leg)
