"""Order entry in SBE: the session layer, and a module in `features` for each family of messages."""

from optiq_sim.oeg.sbe.connection import SbeConnection
from optiq_sim.oeg.sbe.dialect import dialect
from optiq_sim.oeg.sbe.endpoint import SbeEndpoint

__all__ = ["SbeConnection", "SbeEndpoint", "dialect"]
