"""Trading patterns, and changing a contract's hours for the rest of the day."""

import datetime
from typing import Annotated, Any, Self

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from optiq_sim.control.fields import Choices, MechanismName, Served, name_of
from optiq_sim.control.lookup import find_contract
from optiq_sim.control.problems import BadValue
from optiq_sim.engine.operations.requests import ChangeTimetable
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.reference import ConfigError, Reference
from optiq_sim.reference.config.timetables import PatternConfig
from optiq_sim.reference.patterns import Pattern, Phase
from optiq_sim.reference.reading import validate
from optiq_sim.reference.vocabulary import Emm

router = APIRouter(prefix="/v1", tags=["timetables"])

Row = dict[str, Any]
Rows = Annotated[list[Row], Field(description="As in a pattern of the configuration")]


class PatternInfo(BaseModel):
    id: int
    name: str
    rows: Rows


class TimetableChange(Choices):
    pattern: str | None = Field(
        None, description="A pattern's name; by default, the contract's configured one"
    )
    move: dict[datetime.time, datetime.time] | None = Field(
        None, description="Moves that pattern's rows, from each old time to a new one"
    )
    rows: Rows | None = None
    mechanism: MechanismName | None = Field(None, description="By default, the central book")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.rows is not None and (self.pattern is not None or self.move is not None):
            raise ValueError("rows give the whole day, so they go with neither pattern nor move")
        return self


@router.get("/patterns")
async def list_patterns(exchange: Served) -> list[PatternInfo]:
    return [_info(pattern) for pattern in exchange.reference.patterns.values()]


@router.post("/contracts/{symbol_index}/timetable")
async def change_timetable(exchange: Served, symbol_index: int, body: TimetableChange) -> PatternInfo:
    """For the rest of the day, the contract follows the rows of the answer that are still ahead."""
    contract, reference = find_contract(exchange, symbol_index).contract, exchange.reference
    emm = Emm[(body.mechanism or "central_book").upper()]
    if emm not in contract.mechanisms:
        raise ImpossibleOperation(f"{contract.product} does not trade on the {body.mechanism} mechanism")
    pattern = contract.mechanisms[emm].pattern if body.pattern is None else _named(reference, body.pattern)
    rows = body.rows if body.move is None else _moved(pattern, body.move)
    if rows is not None:
        try:
            config = validate(PatternConfig, {"rows": rows})
            pattern = config.resolve(pattern.name, pattern.id, reference.calendar)
        except ConfigError as error:
            raise BadValue("the new timetable", error) from error
    exchange.operate(contract.partition, ChangeTimetable(symbol_index, pattern, emm))
    return _info(pattern)


def _named(reference: Reference, name: str) -> Pattern:
    patterns = {pattern.name.upper(): pattern for pattern in reference.patterns.values()}
    if name.upper() not in patterns:
        raise UnknownTarget(f"pattern: {name!r} is not one of {', '.join(p.name for p in patterns.values())}")
    return patterns[name.upper()]


def _moved(pattern: Pattern, moves: dict[datetime.time, datetime.time]) -> list[Row]:
    times = dict.fromkeys(phase.at for phase in pattern.phases)
    for old in moves:
        if old not in times:
            raise BadValue(
                "move", f"{pattern.name} has no row at {old}, only at {', '.join(map(str, times))}"
            )
    rows = [_row(phase) | {"at": str(moves.get(phase.at, phase.at))} for phase in pattern.phases]
    # An event may change places with the phases around it, but the phases must keep their order.
    phases, events = ([row for row in rows if key in row] for key in ("phase", "event"))
    for event in events:
        before = [place for place, row in enumerate(phases[:-1], 1) if row["at"] <= event["at"]]
        phases.insert(max(before, default=0), event)
    return phases


def _row(phase: Phase) -> Row:
    if phase.event is not None:
        return {"at": str(phase.at), "event": name_of(phase.event)}
    return {
        "at": str(phase.at),
        "phase": name_of(phase.state),
        "order_entry": name_of(phase.order_entry),
        "period": name_of(phase.period),
        "random_uncrossing": phase.random_uncrossing,
        "session": phase.session,
    }


def _info(pattern: Pattern) -> PatternInfo:
    return PatternInfo(id=pattern.id, name=pattern.name, rows=[_row(phase) for phase in pattern.phases])
