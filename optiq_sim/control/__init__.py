"""The HTTP API through which tests and operators read and drive an exchange."""

from optiq_sim.control.server import ControlServer

__all__ = ["ControlServer"]
