"""The reason for refusing a request for implied execution."""

from optiq_sim.engine.refusals import reason

EDIM_NOT_ENABLED = reason(
    "edim_not_enabled", 2940, "The instrument is no strategy with event driven implieds"
)
