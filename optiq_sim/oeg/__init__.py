"""Order entry: sessions, their translation from and to SBE and FIX, and the drop copy."""

from optiq_sim.oeg.gateway import Gateway
from optiq_sim.oeg.session import SessionView

__all__ = ["Gateway", "SessionView"]
