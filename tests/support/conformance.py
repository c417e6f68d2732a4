"""Starts conformance runs, and has a member follow them."""

import tomllib
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
WHOLE_PROFILE = tomllib.loads((EXAMPLES / "profile.toml").read_text())
# A burst of 20 messages, so that few orders meet the throttle.
SMALL_BURSTS = "[gateway]\nthrottle_bucket_seconds = 0.2"


async def rehearse(exchange, member, **profile):
    """The run's result, with its evidence."""
    await exchange.control.post("/v1/conformance", **profile)
    await member.follow()
    return await exchange.control.get("/v1/conformance/report", format="json")


def outcomes(run, but=None):
    return {case["id"]: (case["verdict"], case["cause"]) for case in run["cases"] if case["verdict"] != but}
