"""Plays a scenario against an exchange, step by step."""

from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any, Final

from optiq_sim.engine.refusals import error_codes
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.testkit.errors import ControlError, KitError, LogonRefused
from optiq_sim.testkit.feed import FeedListener
from optiq_sim.testkit.handle import ExchangeHandle
from optiq_sim.testkit.instruments import Instrument
from optiq_sim.testkit.launch import start_exchange
from optiq_sim.testkit.member import Member
from optiq_sim.testkit.messages.base import ACTIONS, Report
from optiq_sim.testkit.messages.orders import Order
from optiq_sim.testkit.scenario import private, public
from optiq_sim.testkit.scenario.files import MemberEntry, Scenario, Step, check_name
from optiq_sim.testkit.scenario.matching import ScenarioFailure, Test, difference, match_lines
from optiq_sim.testkit.scenario.operator import move_clock, operate
from optiq_sim.testkit.scenario.phrases import Words, arguments, is_word, single, split, take_head, take_label
from optiq_sim.testkit.scenario.values import Names, build

_SESSION_VERBS: Final = {
    "log_on": Member.logon,
    "log_out": Member.logout,
    "disconnect": Member.disconnect,
    "reconnect": Member.reconnect,
}


async def play(scenario: Scenario, protocol: str = "sbe", exchange: ExchangeHandle | None = None) -> None:
    """On an exchange of its own, unless one is given.

    Raises ScenarioFailure when the market does otherwise, and ConfigError for a mistake in the file.
    """
    async with _own_or_given(scenario, exchange) as handle:
        player = _Player(scenario, handle)
        with blame(source=scenario.source):
            await player.set_up(protocol)
            for position, (step, inboxes) in enumerate(scenario.steps):
                with blame("step", position):
                    differences = await player.play(step, inboxes)
                if differences:
                    about = step.note or "; ".join(step.do)
                    title = f"{scenario.source}: step {position + 1} over {protocol.upper()}: {about}"
                    raise ScenarioFailure("\n".join([title, *differences]))


@asynccontextmanager
async def _own_or_given(scenario: Scenario, given: ExchangeHandle | None) -> AsyncIterator[ExchangeHandle]:
    if given is not None:
        yield given
        return
    options = scenario.header.model_dump(include={"start", "schedule", "seed"})
    market = scenario.market_text
    async with start_exchange(market=market, segments=scenario.segments, clock="manual", **options) as own:
        yield own


class _Player:
    _feed: FeedListener

    def __init__(self, scenario: Scenario, exchange: ExchangeHandle) -> None:
        self._scenario = scenario
        self._exchange = exchange
        self._names = Names(error_codes(scenario.reference.settings.error_codes))
        self._members: dict[str, Member] = {}

    async def set_up(self, protocol: str) -> None:
        header, exchange = self._scenario.header, self._exchange
        self._feed = await exchange.feed(*self._scenario.segments, packs=("FBMU", "REFT"))
        for name, entry in header.instruments.items():
            with blame("instruments", name):
                self._name_instrument(name, await _as_mistake(exchange.instrument(**entry.model_dump())))
        for contract in {each.contract for each in self._names.instruments.values() if not header.safeguards}:
            await exchange.control.set_conditions(contract, safeguards=False)
        for name, member in header.members.items():
            with blame("members", name):
                self._members[name] = await _as_mistake(self._open(member, protocol))
        await exchange.sync()
        self._feed.drain()
        for session in self._members.values():
            session.take()

    async def _open(self, entry: MemberEntry, protocol: str) -> Member:
        segment = entry.segment or self._scenario.segments[0]
        if entry.drop_copy:
            endpoints = self._exchange.endpoints["drop_copy"]
            derivatives = self._scenario.reference.segments[segment].derivatives
            market = next(
                (e["market"] for e in endpoints if (e["market"] == "derivatives") == derivatives), ""
            )
            return await self._exchange.drop_copy(entry.firm, market, access=entry.access, logon=entry.logon)
        options = entry.model_dump(include={"partition", "access", "queueing", "logon"})
        return await self._exchange.member(
            entry.firm, segment, protocol=entry.protocol or protocol, **options
        )

    def _name_instrument(self, name: str, instrument: Instrument) -> None:
        self._names.instruments[name] = instrument
        self._names.instruments.setdefault(instrument.product, instrument.contract)

    async def play(self, step: Step, inboxes: Mapping[str, Sequence[str]]) -> list[str]:
        """How the step's outcome differs from what it expects."""
        try:
            refusal = await self._do(step)
            await self._exchange.sync()
        except KitError as error:
            return [f"  {error}"]
        differences = [*self._check_members(inboxes), *self._check_feed(step), *await self._check_books(step)]
        if (refusal is None) != (step.refused is None) or (step.refused or "").lower() not in (
            refusal or ""
        ).lower():
            expected = [f"refused: {step.refused}"] if step.refused is not None else ["accepted"]
            differences.insert(0, difference("the action", expected, [refusal or "accepted"]))
        return differences

    async def _do(self, step: Step) -> str | None:
        """The text of the refusal that ended the step's actions, if any."""
        for position, line in enumerate(step.do):
            with blame("do", *([position] if len(step.do) > 1 else [])):
                try:
                    await self._act(split(line), step.body)
                except (ControlError, LogonRefused) as error:
                    if position < len(step.do) - 1:
                        raise
                    return str(error)
        return None

    async def _act(self, words: Words, body: Mapping[str, Any]) -> None:
        label, (subject, *rest) = take_label(words) if len(words) > 2 else (None, words)
        outcome = None
        if is_word(subject, "clock"):
            await move_clock(self._exchange, rest)
        elif is_word(subject, "operator"):
            outcome = await operate(self._exchange, rest, body, self._names)
        else:
            outcome = await self._act_as(find(self._members, single(subject), "member"), rest)
        if label is not None and not (isinstance(outcome, Report) and outcome.refuses):
            await self._name(label, outcome)

    async def _act_as(self, member: Member, words: Words) -> Any:
        verb, words = take_head(words, [*ACTIONS, *_SESSION_VERBS], "something that a member does")
        if verb in _SESSION_VERBS:
            arguments(words, (), ())
            return await _SESSION_VERBS[verb](member)
        request = build(ACTIONS[verb], words, self._names)
        answer = await member.request(request)
        return answer if answer.refuses else request.outcome(answer)

    async def _name(self, label: str, outcome: Any) -> None:
        check_name(label)
        first = outcome[0] if isinstance(outcome, list) and outcome else outcome
        index = first.get("symbol_index") if isinstance(first, dict) else getattr(first, "symbol_index", None)
        if isinstance(outcome, Order):
            self._names.orders[label] = outcome
        elif index is not None:
            self._name_instrument(label, await self._exchange.control.instrument(index))
        else:
            raise ValueError(f"this action gives no order or instrument to call {label}")

    def _compare(
        self,
        key: Sequence[str],
        lines: Sequence[str],
        parse: Callable[[str], Test[Any]],
        actual: Sequence[Any],
    ) -> Iterator[str]:
        with blame(*key):
            if not match_lines(lines, parse, actual, self._names.variables):
                show = partial(private.show_report, names=self._names, expected=" ".join(lines))
                shown = [show(item) if isinstance(item, Report) else item for item in actual]
                yield difference(".".join(key), lines, shown)

    def _check_members(self, inboxes: Mapping[str, Sequence[str]]) -> list[str]:
        reports = {name: member.take() for name, member in self._members.items()}
        parse = partial(private.parse_report, names=self._names)
        differences = [
            text for name in inboxes for text in self._compare([name], inboxes[name], parse, reports[name])
        ]
        for name, entry in self._scenario.header.members.items():
            refusals = [
                private.show_report(report, self._names) for report in reports[name] if report.refuses
            ]
            if refusals and name not in inboxes and not entry.drop_copy:
                differences.append(difference(name, ["no reject"], refusals))
        return differences

    def _check_feed(self, step: Step) -> Iterator[str]:
        messages = self._feed.drain()
        writer = public.FeedWriter(self._names, self._scenario.reference.calendar.zone)
        if step.feed is not None:
            lines = list(writer.feed(messages, step.feed))
            yield from self._compare(
                ["feed"], step.feed, partial(public.parse_feed, names=self._names), lines
            )
        if step.trades is not None:
            lines = list(writer.trades(messages))
            yield from self._compare(
                ["trades"], step.trades, partial(public.parse_trade, names=self._names), lines
            )

    async def _check_books(self, step: Step) -> list[str]:
        differences: list[str] = []
        for side, books in (("bids", step.bids), ("offers", step.offers)):
            for name, lines in books.items():
                with blame(side, name):
                    book = await _as_mistake(self._exchange.control.book(self._names.instrument(name)))
                differences += self._compare(
                    [side, name], lines, public.parse_level, public.show_levels(book[side])
                )
        for name, line in step.state.items():
            with blame("state", name):
                differences += await self._check_state(name, line)
        return differences

    async def _check_state(self, name: str, line: str) -> list[str]:
        target = self._names.instrument(name)
        kind = "contracts" if target.kind == "contract" else "instruments"
        row = await _as_mistake(self._exchange.control.get(f"/v1/{kind}/{target.symbol_index}"))
        wanted = arguments(split(line), (), row)
        if all(_comparable(single(value)) == _comparable(row[key]) for key, value in wanted.items()):
            return []
        return [
            difference(f"state.{name}", [line], [" ".join(f"{key}={row[key]}".lower() for key in wanted)])
        ]


def _comparable(value: object) -> object:
    with suppress(InvalidOperation):
        if (number := Decimal(str(value))).is_finite():
            return number
    return str(value).lower()


async def _as_mistake(call: Any) -> Any:
    """For when the file asks for something that the market lacks."""
    try:
        return await call
    except KitError as error:
        raise ConfigError(str(error)) from None
