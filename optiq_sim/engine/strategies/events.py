"""What a member hears of a strategy that it asked for."""

from dataclasses import dataclass

from optiq_sim.engine.events import Report
from optiq_sim.engine.strategies.requests import DefineStrategy


@dataclass(slots=True)
class StrategyDefined(Report):
    request: DefineStrategy
    symbol_index: int
