"""The reasons for refusing a risk manager's request, or a request that one of its controls stops."""

from optiq_sim.engine.refusals import reason

BAD_RISK_TARGET = reason("bad_risk_target", 1960, "The access or short codes do not suit the firm or control")
BAD_RISK_LIMIT = reason("bad_risk_limit", 1961, "A limit is zero, or two thresholds have the same percentage")
NO_RISK_CONTROL = reason("no_risk_control", 1962, "The risk manager has no such control to lift")
NOT_A_RISK_CONTRACT = reason(
    "not_a_risk_contract", 1963, "The segment has no contract with this symbol index"
)
INCOMPLETE_RISK_REQUEST = reason("incomplete_risk_request", 1964, "The firm, contract or a limit is missing")

SUSPENDED_BY_MANAGER = reason("suspended_by_manager", 2960, "A risk manager suspended the sender")
BLOCKED_BY_MANAGER = reason("blocked_by_manager", 2961, "A risk manager blocked the sender on the contract")
ORDER_SIZE_LIMIT = reason("order_size_limit", 2962, "The quantity is above a risk manager's limit")
EXPOSURE_DECREASE_ONLY = reason("exposure_decrease_only", 2963, "Only what lowers the exposure is accepted")
EXPOSURE_BLOCKED = reason("exposure_blocked", 2964, "An exposure breach has blocked all but mass cancels")
FIRM_NOT_MANAGED = reason("firm_not_managed", 2965, "The sender is not a risk manager of this firm")
CLEARER_SCOPE = reason("clearer_scope", 2966, "A clearer's controls cover a whole firm")
RISK_CONTROL_NOT_OFFERED = reason("risk_control_not_offered", 2967, "The market does not offer this control")
TOO_MANY_RISK_CONTROLS = reason("too_many_risk_controls", 2968, "The firm has too many risk controls")
