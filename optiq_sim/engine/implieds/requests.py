"""What a member can ask of event driven implied matching."""

from dataclasses import dataclass

from optiq_sim.engine.requests import OrderRequest


@dataclass(slots=True, kw_only=True)
class ImpliedExecutionRequest(OrderRequest):
    """Uncrosses a strategy with its legs. It names any live order of the firm in that strategy."""
