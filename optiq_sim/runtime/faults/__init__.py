"""Trouble on request: `kinds` says what can go wrong, `board` what is going wrong now, and the rest how."""

from optiq_sim.runtime.faults.board import Faults

__all__ = ["Faults"]
