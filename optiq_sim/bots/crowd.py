"""All the bots together: which are on, when they move, and what they react to."""

import logging
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Final

from optiq_sim.bots import cross_responder
from optiq_sim.bots.auto_responder import AutoResponder
from optiq_sim.bots.desk import BUY, Desk, Partition
from optiq_sim.bots.makers import Makers
from optiq_sim.bots.provider import Provider
from optiq_sim.bots.takers import Takers
from optiq_sim.bots.underlyings import Crash, Underlyings
from optiq_sim.engine.crosses.requests import Actor, CrossOrder
from optiq_sim.engine.events import Ack, Event
from optiq_sim.engine.hybrid.events import RequestForExecution
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import Request
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.vocabulary import AckType
from optiq_sim.reference import Reference
from optiq_sim.reference.config.bots import Bot
from optiq_sim.reference.products import Contract

log = logging.getLogger(__name__)

MOST_BEATS_A_JUMP: Final = 240

_ON_THE_BEAT: Final = frozenset({Bot.UNDERLYINGS, Bot.MAKERS, Bot.TAKERS, Bot.PROVIDER})
_ANSWERED: Final = frozenset({AckType.NEW_ORDER, AckType.REPLACE, AckType.STOP_TRIGGERED})


class Bots:
    def __init__(
        self,
        reference: Reference,
        partitions: Mapping[int, Partition],
        *,
        now: Callable[[], int],
        seed: int,
        timetable: bool,
    ) -> None:
        self._reference = reference
        self._partitions = partitions
        self._now = now
        self._seed = seed
        self._timetable = timetable
        self._beat_ns = round(reference.settings.bots.beat_seconds * SECOND)
        self.reset()

    def reset(self) -> None:
        """All off, and as if they had never run."""
        self.running: set[Bot] = set()
        self.next_due: int | None = None
        self.crash: Crash | None = None
        self.desk = desk = Desk(self._reference, self._partitions, self._now)
        self.provider = Provider(desk)
        self.auto_responder = AutoResponder(desk)
        self._underlyings = Underlyings(desk, self._random(Bot.UNDERLYINGS), timetable=self._timetable)
        self._makers = Makers(desk, self._random(Bot.MAKERS))
        self._takers = Takers(desk, self._random(Bot.TAKERS))
        self._contracts = frozenset(desk.contracts)
        self._noticed: list[Ack | RequestForExecution] = []
        self._jump_ends_at = self._stride_ns = 0
        self._behind = False  # every book is to be looked at on the next beat

    def _random(self, bot: Bot) -> Random:
        return Random(f"{self._seed}/{bot}")

    def switch(self, wanted: Mapping[Bot, bool]) -> None:
        """A bot that stops takes its orders with it. Raises ImpossibleOperation."""
        starting = {bot for bot, on in wanted.items() if on} - self.running
        stopping = {bot for bot, on in wanted.items() if not on} & self.running
        settings = self.desk.settings
        if starting and not self._contracts:
            raise ImpossibleOperation(
                f"firm {settings.firm} has no trading access for any product that is served; "
                "see bots.firm and bots.products"
            )
        self.running = (self.running | starting) - stopping
        stops = {
            Bot.MAKERS: self._makers.stop,
            Bot.TAKERS: self._takers.stop,
            Bot.PROVIDER: self.provider.stop,
        }
        for bot, stop in stops.items():
            if bot in stopping:
                stop()
        if Bot.PROVIDER in starting:
            self.provider.start()
        if Bot.UNDERLYINGS in starting and self.crash is None and settings.crash.after_seconds is not None:
            self.crash = Crash(settings.crash, self._now() + round(settings.crash.after_seconds * SECOND))
        if starting & _ON_THE_BEAT:
            self.next_due, self._behind = self._now(), True
        elif not self.running & _ON_THE_BEAT:
            self.next_due = None

    def start_crash(self) -> None:
        """Raises ImpossibleOperation."""
        if Bot.UNDERLYINGS not in self.running:
            raise ImpossibleOperation("a crash needs the underlyings bot to be on")
        if self.crashing:
            raise ImpossibleOperation("a crash is already under way")
        self.crash = Crash(self.desk.settings.crash, self._now())

    @property
    def crashing(self) -> bool:
        return self.crash is not None and self.crash.under_way(self._now())

    def expect_jump(self, target: int) -> None:
        """The clock is about to be moved. A long way is covered in few beats, of which the last ends it."""
        self._jump_ends_at = target
        self._stride_ns = (target - self._now()) // MOST_BEATS_A_JUMP

    def act(self) -> None:
        """One beat."""
        now, running, crash = self._now(), self.running, self.crash
        if self._stride_ns > self._beat_ns and now >= self._jump_ends_at:
            self._stride_ns, self._behind = 0, True
        self.next_due = self._beat_after(now)
        everywhere, self._behind = self._behind, False
        panic = crash is not None and Bot.UNDERLYINGS in running and crash.falling(now)
        if Bot.UNDERLYINGS in running:
            self._underlyings.move(1 if crash is None else crash.factor(now))
        if Bot.MAKERS in running:
            self._makers.beat(everywhere=everywhere, panic=panic)
        if Bot.PROVIDER in running:
            self.provider.beat()
        if Bot.TAKERS in running:
            self._takers.beat(panic=panic)

    def _beat_after(self, now: int) -> int:
        if self._stride_ns <= self._beat_ns:
            return now + self._beat_ns
        end, crash = self._jump_ends_at, self.crash
        if self.crashing:
            return min(now + self._beat_ns, end)
        due = end - (end - now - 1) // self._stride_ns * self._stride_ns
        return min(due, crash.starts_at) if crash and crash.starts_at > now else due

    def make_way(self, partition: int, batch: Sequence[Request]) -> list[Request]:
        """Sees members' requests before they are queued, and returns any that must go ahead of them."""
        return self.provider.make_way(partition, batch)

    def observe(self, _: int, events: Sequence[Event]) -> None:
        if self.desk.answers is not None:
            self.desk.answers += events
        if self.running:
            firm, every_order = self.desk.settings.firm, Bot.AUTO_RESPONDER in self.running
            for event in events:
                if type(event) is Ack:
                    if event.terms.firm != firm and (every_order or event.terms.irrevocable):
                        self._noticed.append(event)
                elif type(event) is RequestForExecution:
                    self._noticed.append(event)

    def react(self) -> None:
        """Answers what was observed. It runs before each flush, which no fault of a bot may prevent."""
        try:
            while self._noticed:
                noticed, self._noticed = self._noticed, []
                self._answer(noticed)
        except Exception:
            log.exception("A bot failed to react")

    def _answer(self, noticed: list[Ack | RequestForExecution]) -> None:
        orders: dict[tuple[Contract, int, str], list[int]] = {}
        for event in noticed:
            if isinstance(event, RequestForExecution):
                self.provider.answer(event)
                continue
            terms, request = event.terms, event.request
            contract = self._reference.contract_of(terms.symbol_index or 0)
            if contract is None or contract not in self._contracts or terms.symbol_index is None:
                continue
            if not isinstance(request, CrossOrder):
                if event.ack_type in _ANSWERED and Bot.AUTO_RESPONDER in self.running:
                    orders.setdefault((contract, terms.symbol_index, terms.firm), []).append(event.order_id)
            elif (
                request.actor == Actor.INITIATOR and terms.side == BUY and Bot.CROSS_RESPONDER in self.running
            ):
                cross_responder.respond(self.desk, contract, request)
        for place, order_ids in orders.items():
            self.auto_responder.answer(*place, order_ids)
