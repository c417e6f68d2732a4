"""A market that is quick to store: each instrument costs time at a restart, and each index level a commit."""

from optiq_sim.testkit.scenario.files import _toml_pairs

_BULKY = ("PXW", "PXD")


def slim(header=None):
    """It has no weekly or daily options, unless the scenario of that header names one."""
    absent = {} if any(product in repr(header) for product in _BULKY) else dict.fromkeys(_BULKY, False)
    market = header.market if header else {"feed": {"index_seconds": 3600}}
    return "\n".join(_toml_pairs(market | {"contracts": absent | market.get("contracts", {})}))
