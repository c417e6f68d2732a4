"""What a contract's standing data says of total return futures and trading at settlement."""

from typing import Any, Final

from optiq_sim.reference.products import Contract

_TOTAL_RETURN_FUTURE: Final = 1  # PricingAlgorithm
_TRADING_AT_SETTLEMENT: Final = 4
_TRF_INDEX: Final = 6  # UnderlyingSubtype


def pricing_algorithm(contract: Contract) -> dict[str, Any]:
    if contract.total_return:
        return {"pricingAlgorithm": _TOTAL_RETURN_FUTURE, "underlyingSubtype": _TRF_INDEX}
    return {"pricingAlgorithm": _TRADING_AT_SETTLEMENT} if contract.trading_at_settlement else {}
