"""Conformance runs, and findings."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.prompter import Reply
from optiq_sim.conformance.results import Finding, Instruction, RunResult
from optiq_sim.conformance.workbench import Workbench
from optiq_sim.control.fields import Id, Input, Served

router = APIRouter(prefix="/v1", tags=["conformance"])


async def _workbench(request: Request, exchange: Served) -> Workbench:
    workbench: Workbench = request.state.control.workbench
    return workbench


Bench = Annotated[Workbench, Depends(_workbench)]


class Wait(Input):
    after: Id = Field(0, description="The number of the last instruction that you have seen")
    wait_seconds: float = Field(0, ge=0, le=50, description="How long to wait for a later one")


class Prompt(BaseModel):
    finished: bool = Field(description="The run that gave instruction `after` is over")
    instruction: Instruction | None


class Answer(Input):
    number: Id = Field(description="The instruction's")
    answer: Any = None
    give_up: bool = Field(False, description="Fails the case at once")


class ReportChoice(Input):
    format: Literal["html", "junit", "json"] = "html"


@router.post("/conformance")
async def start_conformance(exchange: Served, workbench: Bench, body: Profile | None = None) -> RunResult:
    """Starts a run. Unless the profile says otherwise, it resets the exchange."""
    from optiq_sim.control.console.decoding import Decoder  # slow to import

    workbench.start(body or Profile(), Decoder(exchange.reference.settings.gateway.template).entries)
    return workbench.run.result(evidence=False)


@router.get("/conformance")
async def read_conformance(workbench: Bench) -> RunResult:
    """The latest run, without the evidence."""
    return workbench.run.result(evidence=False)


@router.delete("/conformance")
async def stop_conformance(workbench: Bench) -> RunResult:
    await workbench.stop()
    return workbench.run.result(evidence=False)


@router.get("/conformance/instruction")
async def read_instruction(workbench: Bench, query: Annotated[Wait, Query()]) -> Prompt:
    """With `after` 0 it also waits for a run to start."""
    instruction = await workbench.next_instruction(query.after, query.wait_seconds)
    return Prompt(finished=workbench.has_finished(query.after), instruction=instruction)


@router.post("/conformance/answer")
async def answer_instruction(workbench: Bench, body: Answer) -> dict[str, int]:
    workbench.prompter.take(body.number, Reply(body.answer, body.give_up))
    return {"number": body.number}


@router.get("/conformance/report")
async def read_conformance_report(workbench: Bench, query: Annotated[ReportChoice, Query()]) -> Response:
    """The latest run, with the evidence."""
    from optiq_sim.conformance import reports

    result = workbench.run.result(evidence=True)
    if query.format == "json":
        return Response(result.model_dump_json(), media_type="application/json")
    if query.format == "junit":
        return Response(reports.junit(result), media_type="application/xml")
    return Response(reports.html(result), media_type="text/html")


@router.get("/findings")
async def list_findings(workbench: Bench) -> list[Finding]:
    """Members' bad habits since the last reset, the most frequent first."""
    return workbench.findings.rows()


@router.delete("/findings")
async def clear_findings(workbench: Bench) -> list[Finding]:
    """Returns those that it has cleared."""
    rows = workbench.findings.rows()
    workbench.findings.clear()
    return rows
