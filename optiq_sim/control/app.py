"""The FastAPI application. It holds no state, so one serves every exchange in the process."""

from functools import cache

from fastapi import FastAPI

from optiq_sim.control.console import pages, screens
from optiq_sim.control.problems import Problem, answer_problems
from optiq_sim.control.routes import (
    bots,
    clock,
    conformance,
    contracts,
    crosses,
    faults,
    feed,
    instruments,
    market_making,
    members,
    messages,
    monitoring,
    order_entry,
    orders,
    partitions,
    reference_files,
    risk,
    strategies,
    system,
    timetables,
    total_return,
    trades,
    underlyings,
    warrants,
    wholesales,
)

ROUTERS = (
    system.router,
    monitoring.router,
    clock.router,
    contracts.router,
    timetables.router,
    instruments.router,
    strategies.router,
    orders.router,
    order_entry.router,
    messages.router,
    screens.router,
    pages.router,
    trades.router,
    wholesales.router,
    total_return.router,
    crosses.router,
    underlyings.router,
    warrants.router,
    members.router,
    risk.router,
    market_making.router,
    feed.router,
    reference_files.router,
    faults.router,
    conformance.router,
    bots.router,
    partitions.router,
)


@cache
def application() -> FastAPI:
    app = FastAPI(
        title="optiq-sim control API",
        version="1",
        description="Prices are decimal strings. A call returns once its effects have been sent.",
        # FastAPI's own documentation pages load scripts from the internet.
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Problem, "description": "A bad call, which changed nothing"}},
        generate_unique_id_function=lambda route: route.name,
    )
    answer_problems(app)
    for router in ROUTERS:
        app.include_router(router)
    return app
