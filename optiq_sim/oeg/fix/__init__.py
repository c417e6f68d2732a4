"""Order entry over FIX: the FIXT.1.1 session, and the translation of requests and events."""

from optiq_sim.oeg.fix.trading import FixConnection

__all__ = ["FixConnection"]
