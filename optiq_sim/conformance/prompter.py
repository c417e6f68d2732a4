"""Hands a run's instructions to the member, one at a time, and takes its answers."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from optiq_sim.conformance.results import Instruction
from optiq_sim.engine.refusals import ImpossibleOperation


class Bell:
    """Wakes whoever waits, to look again."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def ring(self) -> None:
        self._event.set()

    async def until(self, holds: Callable[[], object], seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not holds():
                    self._event.clear()
                    await self._event.wait()
        return bool(holds())


class Reply(NamedTuple):
    answer: Any
    gives_up: bool


class Prompter:
    """Numbers go on from one run to the next, so that a late answer never counts for another question."""

    def __init__(self) -> None:
        self.bell = Bell()
        self.number = 0
        self.instruction: Instruction | None = None
        self.reply: Reply | None = None

    def give(self, case: str, action: str, text: str, terms: dict[str, Any], wants_answer: bool) -> None:
        self.number += 1
        self.reply = None
        self.instruction = Instruction(
            number=self.number, case=case, text=text, action=action, terms=terms, wants_answer=wants_answer
        )
        self.bell.ring()

    def withdraw(self) -> None:
        self.instruction = self.reply = None
        self.bell.ring()

    def take(self, number: int, reply: Reply) -> None:
        if self.instruction is None or number != self.number or self.reply is not None:
            raise ImpossibleOperation(f"instruction {number} is not waiting for an answer")
        if not (self.instruction.wants_answer or reply.gives_up):
            raise ImpossibleOperation(f"instruction {number} is judged on the traffic, and takes no answer")
        self.reply = reply
        self.bell.ring()
