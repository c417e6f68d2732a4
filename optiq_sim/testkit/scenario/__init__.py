"""Scenario files: what members and the operator do, and the messages that must follow."""

from optiq_sim.testkit.scenario.files import Scenario, find_scenarios, load_scenario, shipped_scenarios
from optiq_sim.testkit.scenario.matching import ScenarioFailure
from optiq_sim.testkit.scenario.player import play

__all__ = ["Scenario", "ScenarioFailure", "find_scenarios", "load_scenario", "play", "shipped_scenarios"]
