"""Validated configuration, and the reference data that it describes."""

from optiq_sim.reference.calendar import Calendar
from optiq_sim.reference.channels import Channel
from optiq_sim.reference.config.loader import load_market, parse_market
from optiq_sim.reference.config.settings import Settings
from optiq_sim.reference.market import Reference
from optiq_sim.reference.reading import ConfigError

__all__ = ["Calendar", "Channel", "ConfigError", "Reference", "Settings", "load_market", "parse_market"]
