"""The reasons for refusing a strategy, or an order in one."""

from optiq_sim.engine.refusals import reason

WRONG_STRUCTURE = reason("wrong_structure", 1935, "The legs do not have the structure of the strategy code")
LEG_MISMATCH = reason("leg_mismatch", 1936, "A leg's type, strike, date or price does not fit its instrument")
NOT_DELTA_NEUTRAL = reason("not_delta_neutral", 1937, "The quantity gives no whole number of hedge lots")

STRATEGY_NOT_ALLOWED = reason("strategy_not_allowed", 2935, "The contract does not enable this strategy code")
UNKNOWN_LEG = reason("unknown_leg", 2936, "A leg is no instrument that the contract's strategies can use")
TOO_MANY_STRATEGIES = reason("too_many_strategies", 2937, "The contract has reached its limit of strategies")
HEDGE_PRICE = reason("hedge_price", 2938, "The hedge leg's price is too far from the last traded price")
HEDGE_DELTA = reason("hedge_delta", 2939, "The hedge leg's delta is too far from the model's")
