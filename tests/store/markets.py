"""Each instrument costs time whenever a store is written whole or restored, and most are these options."""

from optiq_sim.testkit.scenario.files import _toml_pairs

_BULKY = ("PXW", "PXD")


def slim(header=None):
    """A scenario's market, or the usual one, without the weekly and daily options unless it names one."""
    market = header.market if header else {}
    absent = {} if any(product in repr(header) for product in _BULKY) else dict.fromkeys(_BULKY, False)
    return "\n".join(_toml_pairs(market | {"contracts": absent | market.get("contracts", {})}))
