"""One control address for `serve --processes`, in front of each segment's own control API."""

from optiq_sim.control.front.server import Front

__all__ = ["Front"]
