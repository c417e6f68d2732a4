"""The market: requests in, events out. It does no I/O and reads no clock."""

from optiq_sim.engine.engine import Engine

__all__ = ["Engine"]
