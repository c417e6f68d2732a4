"""Health for container probes, and metrics in Prometheus's text format."""

import json
from collections.abc import Iterable, Iterator, Mapping
from time import process_time
from typing import Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from optiq_sim.control.fields import Served
from optiq_sim.runtime.clock import SECOND_NS
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(tags=["monitoring"])

Sample = tuple[Mapping[str, object], float]


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/health")
async def read_health() -> Health:
    """Answers once every listener accepts, for as long as the market's loop turns. Needs no token."""
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def read_metrics(exchange: Served) -> PlainTextResponse:
    """Counters run from the start of the process; a reset does not clear them."""
    return PlainTextResponse("".join(_metrics(exchange)), media_type="text/plain; version=0.0.4")


def _metrics(exchange: Exchange) -> Iterator[str]:
    partitions = [({"segment": p.segment.name, "partition": p.id}, p) for p in exchange.partitions.values()]
    yield from _family(
        "optiq_requests_total",
        "Requests handled by the engine",
        ((labels, each.requests) for labels, each in partitions),
    )
    yield from _family(
        "optiq_events_total",
        "Events emitted by the engine, such as Ack, Reject and Trade",
        (
            ({**labels, "event": event.__name__}, count)
            for labels, each in partitions
            for event, count in each.event_counts.items()
        ),
    )
    yield from _family(
        "optiq_busy_seconds_total",
        "Time spent on members' requests, from the queue to the sockets",
        ((labels, each.busy_ns / SECOND_NS) for labels, each in partitions),
    )
    faults = exchange.outlets.faults + sum(each.faults for _, each in partitions)
    yield from _family("optiq_faults_total", "Failures of the simulator itself; see its log", [({}, faults)])
    yield from _family(
        "optiq_read_pauses_total", "Times that a full queue paused reading", [({}, exchange.pauses)]
    )
    yield from _family("optiq_sessions_connected", "Sessions logged on", [({}, _connected(exchange))])
    yield from _family(
        "optiq_market_time_seconds", "The market clock", [({}, exchange.clock.now() / SECOND_NS)]
    )
    yield from _family("process_cpu_seconds_total", "Processor time of the process", [({}, process_time())])


def _connected(exchange: Exchange) -> int:
    return sum(session.connected for session in exchange.gateway.sessions())


def _family(name: str, meaning: str, samples: Iterable[Sample]) -> Iterator[str]:
    yield f"# HELP {name} {meaning}\n"
    yield f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}\n"
    for labels, value in samples:
        pairs = ",".join(
            f"{key}={json.dumps(str(label), ensure_ascii=False)}" for key, label in labels.items()
        )
        yield f"{name}{{{pairs}}} {value}\n" if pairs else f"{name} {value}\n"
