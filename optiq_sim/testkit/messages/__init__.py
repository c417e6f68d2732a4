"""Requests and reports that are the same over SBE and FIX, one module for each feature.

Importing a module registers it with the client and with scenario files. See `base` for how.
"""

from optiq_sim.testkit.messages import (
    crosses,
    failover,
    orders,
    quoting,
    reports,
    risk,
    session,
    strategies,
    warrants,
    wholesale,
)

__all__ = [
    "crosses",
    "failover",
    "orders",
    "quoting",
    "reports",
    "risk",
    "session",
    "strategies",
    "warrants",
    "wholesale",
]
