"""What a run, and the findings, look like from outside."""

from typing import Any, Final, Literal

from pydantic import BaseModel, Field

from optiq_sim.conformance.profile import Profile

NOTICE: Final = "This is a rehearsal against a simulator. It is not Euronext's conformance certificate."

Verdict = Literal["not_run", "running", "passed", "failed", "error", "skipped"]


def legible(text: str) -> str:
    """Escapes what a member may send but XML or JSON cannot hold: controls, and bytes that are not UTF-8."""
    return "\n".join(line if line.isprintable() else repr(line)[1:-1] for line in text.split("\n"))


class Instruction(BaseModel):
    number: int
    case: str
    text: str = Field(description="For a person")
    action: str = Field(description="For a program, with the terms")
    terms: dict[str, Any]
    wants_answer: bool = Field(description="Otherwise the traffic shows that it has been done")


class Line(BaseModel):
    """A piece of evidence: an instruction, an answer, a message, or something that the exchange did."""

    time_ns: int = Field(description="On the wall clock")
    kind: str
    name: str
    fields: list[tuple[str, str]] = []


class CaseResult(BaseModel):
    id: str
    title: str
    verdict: Verdict = Field(
        default="not_run", description="An error is a case that the exchange could not stage"
    )
    cause: str = ""
    seconds: float = 0
    evidence: list[Line] = []


class Finding(BaseModel):
    kind: str
    session: str
    count: int
    last_time_ns: int = Field(description="On the wall clock")
    example: str = Field(description="The latest")
    advice: str


class RunResult(BaseModel):
    notice: str = NOTICE
    profile: Profile
    started: str
    finished: bool
    passed: bool = Field(description="Finished, with a case passed and every other passed or skipped")
    counts: dict[Verdict, int]
    instruction: Instruction | None
    cases: list[CaseResult]
    findings: list[Finding]
