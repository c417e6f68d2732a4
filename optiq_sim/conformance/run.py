"""One run: the profile's cases, one after another."""

import asyncio
import logging
from collections import Counter
from datetime import UTC, datetime
from time import monotonic
from typing import Final

from optiq_sim.conformance.cases import CASES
from optiq_sim.conformance.catalogue import Case
from optiq_sim.conformance.findings import Findings
from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.prompter import Prompter
from optiq_sim.conformance.results import CaseResult, Finding, RunResult, legible
from optiq_sim.conformance.stage import Failure, Stage
from optiq_sim.conformance.venue import Venue, find_instrument
from optiq_sim.conformance.witness import Transcriber, Witness
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.reference.config.bots import Bot
from optiq_sim.runtime.exchange import Exchange

log = logging.getLogger(__name__)

READY_SECONDS: Final = 60  # at least, since the member's program may only now be starting


class Absence(Failure):
    """Nobody follows the instructions, so the other cases would only time out too."""


class Run:
    """Making one starts it. Raises ImpossibleOperation for a profile that does not fit the exchange."""

    def __init__(
        self,
        exchange: Exchange,
        profile: Profile,
        prompter: Prompter,
        findings: Findings,
        transcribe: Transcriber,
    ) -> None:
        self._cases = _pick(exchange, profile)
        self.first_number = prompter.number + 1
        self._exchange, self._profile, self._prompter, self._findings = exchange, profile, prompter, findings
        self._results = [CaseResult(id=case.id, title=case.title) for case in self._cases]
        self._witness = Witness(exchange, prompter.bell, transcribe)
        self._started = datetime.now(UTC).isoformat(timespec="seconds")
        self._final_findings: list[Finding] | None = None
        self._task = asyncio.create_task(self._play_all())
        self._task.add_done_callback(self._finish)

    @property
    def finished(self) -> bool:
        return self._final_findings is not None

    async def stop(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    def result(self, *, evidence: bool) -> RunResult:
        counts = Counter(each.verdict for each in self._results)
        return RunResult(
            profile=self._profile,
            started=self._started,
            finished=self.finished,
            passed=self.finished and counts.keys() - {"skipped"} == {"passed"},
            counts=counts,
            instruction=self._prompter.instruction,
            cases=[each if evidence else each.model_copy(update={"evidence": []}) for each in self._results],
            findings=self._findings.rows() if self._final_findings is None else self._final_findings,
        )

    def _finish(self, _: object) -> None:
        self._final_findings = self._findings.rows()
        self._prompter.withdraw()

    async def _play_all(self) -> None:
        if self._profile.reset:
            await self._exchange.reset()
        self._exchange.switch_bots(dict.fromkeys(Bot, False))
        with self._witness.watching():
            for case, result in zip(self._cases, self._results, strict=True):
                if not await self._judge(case, result):
                    return

    async def _judge(self, case: Case, result: CaseResult) -> bool:
        """False if the run cannot go on."""
        result.verdict, started = "running", monotonic()
        self._witness.turn_to(None)
        try:
            if instrument := find_instrument(self._exchange, self._profile, case):
                await self._play(case, Venue(self._exchange, self._profile, instrument, self._witness))
                result.verdict = "passed"
            else:
                result.verdict, result.cause = "skipped", "no contract of the profile's segments suits it"
        except Failure as failure:
            result.verdict, result.cause = "failed", legible(str(failure))
            return not isinstance(failure, Absence)
        except ImpossibleOperation as obstacle:
            result.verdict, result.cause = "error", f"the case could not be staged: {obstacle}"
        except asyncio.CancelledError:
            result.verdict, result.cause = "not_run", "the run was stopped"
            raise
        except Exception as fault:
            log.exception("The case %s failed to run", case.id)
            result.verdict, result.cause = "error", f"the simulator failed with {fault!r}"
        finally:
            result.seconds, result.evidence = round(monotonic() - started, 3), self._witness.evidence()
        return True

    async def _play(self, case: Case, venue: Venue) -> None:
        stage = Stage(case, self._profile, venue, self._witness, self._prompter)
        await self._await_member(case, stage)
        # Only now has the member finished with the case before, even if that one failed half way.
        venue.tidy()
        self._witness.turn_to(stage.access.id)
        venue.undo.callback(venue.tidy)
        with venue.undo:
            if case.logged_on and not stage.speaks_its_protocol():
                stage.log_out_member()
                await stage.log_on()
            await case.script(stage)
            stage.require_nothing_more()

    async def _await_member(self, case: Case, stage: Stage) -> None:
        text = f"Next: {case.title}. It is played on {stage.venue.instrument}. Answer when you are ready."
        seconds = max(self._profile.timeout_seconds, READY_SECONDS)
        try:
            await stage.confirm("begin", text, seconds, access=stage.access.id, partition=stage.partition)
        except Failure as failure:
            if self._prompter.reply is None:
                raise Absence(f"nobody follows the instructions: {failure}") from None
            raise


def _pick(exchange: Exchange, profile: Profile) -> list[Case]:
    served = [segment.name for segment in exchange.segments]
    for name in profile.segments:
        if name not in served:
            raise UnknownTarget(f"segments: {name!r} is not among those served ({', '.join(served)})")
    for key in ("cases", "skip"):
        for pattern in getattr(profile, key):
            if not any(case.matches(pattern) for case in CASES):
                raise UnknownTarget(f"{key}: no case's id matches {pattern!r}")
    if not (cases := [case for case in CASES if case.is_for(profile)]):
        raise ImpossibleOperation("the profile picks no case: see its does, protocol, cases and skip")
    return cases
