"""Made-up members, who keep a market alive. They send ordinary requests, on the market's clock."""

from optiq_sim.bots.crowd import Bots

__all__ = ["Bots"]
