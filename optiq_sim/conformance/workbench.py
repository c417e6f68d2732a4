"""An exchange's findings, and its latest conformance run."""

from typing import TYPE_CHECKING

from optiq_sim.conformance.findings import Findings
from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.prompter import Prompter
from optiq_sim.conformance.results import Instruction
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.runtime.exchange import Exchange

if TYPE_CHECKING:
    from optiq_sim.conformance.run import Run
    from optiq_sim.conformance.witness import Transcriber


class Workbench:
    def __init__(self, exchange: Exchange) -> None:
        self.findings = Findings()
        self.prompter = Prompter()
        self._exchange = exchange
        self._run: Run | None = None
        exchange.gateway.watchers.append(self.findings)

    @property
    def run(self) -> "Run":
        if self._run is None:
            raise UnknownTarget("there has been no conformance run; POST /v1/conformance starts one")
        return self._run

    def start(self, profile: Profile, transcribe: "Transcriber") -> None:
        from optiq_sim.conformance.run import Run

        if self._run and not self._run.finished:
            raise ImpossibleOperation("a conformance run is under way; DELETE /v1/conformance stops it")
        self._run = Run(self._exchange, profile, self.prompter, self.findings, transcribe)

    async def stop(self) -> None:
        if self._run:
            await self._run.stop()

    def has_finished(self, after: int) -> bool:
        """Whether the run that gave this instruction is over. A member may be waiting for the next run."""
        return bool(after and self._run and (self._run.finished or after < self._run.first_number))

    async def next_instruction(self, after: int, wait_seconds: float) -> Instruction | None:
        prompter = self.prompter

        def fresh() -> Instruction | None:
            return prompter.instruction if prompter.number > after and not self.has_finished(after) else None

        await prompter.bell.until(lambda: fresh() or self.has_finished(after), wait_seconds)
        return fresh()
