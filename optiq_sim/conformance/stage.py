"""What a case is written with: telling the member, judging what it sends, and asking what it has learnt."""

import json
from collections.abc import Callable
from decimal import Decimal
from random import Random
from string import ascii_uppercase
from typing import Any, Final, TypeVar

from optiq_sim.conformance.actions import ACTIONS, Terms, in_kind_of, is_same_answer, plain, sentence, spoken
from optiq_sim.conformance.catalogue import Case
from optiq_sim.conformance.profile import Profile
from optiq_sim.conformance.prompter import Prompter
from optiq_sim.conformance.venue import Venue, find_access
from optiq_sim.conformance.witness import Sent, Transcribed, Witness
from optiq_sim.engine.events import Fill, Kill, OrderReport, Report, TradeBust
from optiq_sim.engine.refusals import ImpossibleOperation, error_codes
from optiq_sim.engine.requests import OpenOrderRequest
from optiq_sim.oeg.connection import Connection
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.vocabulary import OrderType, Side, TimeInForce

ANSWER_CHARACTERS_MAX: Final = 500

ReportT = TypeVar("ReportT", bound=Report)


class Failure(Exception):
    """The member has not done what the case requires."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


class Stage:
    def __init__(
        self, case: Case, profile: Profile, venue: Venue, witness: Witness, prompter: Prompter
    ) -> None:
        exchange, segment = venue.exchange, venue.contract.segment
        self.profile, self.venue, self.witness = profile, venue, witness
        self.symbol_index = venue.instrument.symbol_index
        self.contract_index = venue.contract.symbol_index
        self.access = find_access(exchange, getattr(profile.firms, case.role), segment, case.role)
        self.firm = self.access.firm.id
        self.protocol: str = profile.protocol
        self.partition = venue.contract.partition
        if self.access.kind is AccessKind.RISK:
            self.protocol, self.partition = "fix", segment.partitions[0]
        elif self.access.kind is AccessKind.DROP_COPY:
            market = "derivatives" if segment.derivatives else "cash"
            copies = exchange.endpoints["drop_copy"]
            self.protocol = "drop_copy"
            self.partition = next(each["partition"] for each in copies if each["market"] == market)
        self.order_ids: dict[str, int] = {}  # by the names that instructions gave them
        self._names = iter(ascii_uppercase)
        self._case, self._prompter = case, prompter
        self._random = Random(f"{exchange.options.seed} {case.id} {prompter.number}")

    def lots(self, least: int = 2, most: int = 9) -> int:
        """At random, so that an answer cannot be learnt by heart."""
        return self._random.randint(least, most)

    # Telling, and waiting.

    def tell(self, action: str, text: str, terms: Terms, *, wants_answer: bool = False) -> None:
        self.witness.note("instruction", text)
        self._prompter.give(self._case.id, action, text, plain(terms), wants_answer)

    async def until(self, holds: Callable[[], object], what: str, seconds: float | None = None) -> None:
        prompter, seconds = self._prompter, seconds or self.profile.timeout_seconds
        await prompter.bell.until(lambda: (prompter.reply and prompter.reply.gives_up) or holds(), seconds)
        require(not (prompter.reply and prompter.reply.gives_up), "the member gave up")
        require(holds(), f"{what} did not come within {seconds:g} s")

    async def confirm(self, action: str, text: str, /, seconds: float | None = None, **terms: Any) -> Any:
        """For what leaves no trace in the traffic. Returns the answer."""
        self.tell(action, text, terms, wants_answer=True)
        await self.until(lambda: self._prompter.reply, "an answer", seconds)
        assert self._prompter.reply
        return self._prompter.reply.answer

    def require_no_refusal(self) -> None:
        if self.witness.refused:
            raise Failure(self.witness.refused[0].explanation)

    def require_nothing_more(self) -> None:
        """A stack may ask after its orders whenever it likes."""
        for sent in self.witness.sent:
            name = type(sent.request).__name__
            require(isinstance(sent.request, OpenOrderRequest), f"the member sent a {name} unasked")

    # The session.

    @property
    def connection(self) -> Connection | None:
        return self.venue.exchange.gateway.connection_of(self.access.id, self.partition)

    def heard(self, name: str, since_ns: int) -> list[Transcribed]:
        """The member's messages of this name."""
        return [each for each in self.witness.inbound if each.time_ns >= since_ns and each.content[0] == name]

    def log_out_member(self) -> None:
        if self.connection:
            self.witness.note("exchange", "Market operations log the session out")
            self.venue.exchange.gateway.log_out(self.access.id, self.partition)
            self.venue.exchange.drain()

    def speaks_its_protocol(self) -> bool:
        connection = self.connection
        is_copy = self.protocol == "drop_copy"
        return bool(connection and (is_copy or connection.name.endswith(f"({self.protocol.upper()})")))

    async def log_on(self, *, queueing: bool = False, refusals: int = 0) -> None:
        terms = {
            "firm": self.firm,
            "access": self.access.id,
            "segment": self.venue.contract.segment.name,
            "partition": self.partition,
            "protocol": self.protocol,
            "queueing": queueing,
            "heartbeat_seconds": self.access.segment.heartbeat_seconds,
        }
        template = "Log on to partition {partition} as access {access}, and take what you have missed"
        self.tell("log_on", sentence(template, terms), terms)
        refused = self.witness.refused
        await self.until(lambda: self.connection or len(refused) > refusals, "a Logon")
        if not self.connection:
            raise Failure(refused[-1].explanation)
        refused.clear()
        require(self.speaks_its_protocol(), f"the member did not log on over {self.protocol.upper()}")

    # Requests.

    async def send(self, action: str, /, *, refused: str | None = None, **terms: Any) -> Sent:
        """Tells the member to send a request, which must be accepted unless a refusal's cause is given."""
        self.tell(action, sentence(ACTIONS[action].sentence, terms), terms)
        return await self.expect(action, refused=refused, **terms)

    async def expect(self, action: str, /, *, refused: str | None = None, **terms: Any) -> Sent:
        sent = await self._next_request(action)
        for key, wanted in terms.items():
            if key != "order":
                read = ACTIONS[action].read(sent.request, key)
                actual = in_kind_of(wanted, read, self.venue.contract.price_decimals)
                what = f"{key.replace('_', ' ')} {spoken(actual)}"
                require(actual == wanted, f"the request has {what}, and not {spoken(wanted)}")
        if refused is None:
            self.require_no_refusal()
        elif not self.witness.refused:
            raise ImpossibleOperation(f"the market did not refuse the request with {refused}")
        else:
            cause, explanation = self.witness.refused.popleft()
            require(cause == refused, explanation)
            self.witness.refused.clear()
        if "order" in terms and isinstance(answer := sent.answers[0], OrderReport):
            order_id = self.order_ids.setdefault(terms["order"], answer.order_id)
            require(order_id == answer.order_id, f"the request is not for order {terms['order']}")
        return sent

    async def _next_request(self, action: str) -> Sent:
        kind, witness = ACTIONS[action].request, self.witness
        while True:
            await self.until(lambda: witness.sent or witness.refused, f"a {kind.__name__}")
            if not witness.sent:
                self.require_no_refusal()
            sent = witness.sent.popleft()
            if isinstance(sent.request, kind):
                return sent
            name = type(sent.request).__name__
            require(
                isinstance(sent.request, OpenOrderRequest), f"a {name} came in place of a {kind.__name__}"
            )
            witness.refused.clear()

    async def order(self, side: Side, quantity: int, price: Decimal | None, /, **terms: Any) -> Sent:
        """Orders are named A, B and so on. By default they are limit Day orders in the case's instrument."""
        usual: dict[str, Any] = {
            "order": next(self._names),
            "symbol_index": self.symbol_index,
            "side": side,
            "quantity": quantity,
            "price": price,
            "order_type": OrderType.MARKET if price is None else OrderType.LIMIT,
            "time_in_force": TimeInForce.DAY,
        }
        return await self.send("new_order", **usual | terms)

    async def buy(self, quantity: int, price: Decimal | None, /, **terms: Any) -> Sent:
        return await self.order(Side.BUY, quantity, price, **terms)

    async def sell(self, quantity: int, price: Decimal | None, /, **terms: Any) -> Sent:
        return await self.order(Side.SELL, quantity, price, **terms)

    # Questions, whose right answers come from what the market did.

    async def ask(self, action: str, question: str, wanted: Any, /, **terms: Any) -> None:
        answer = await self.confirm(action, question, **terms)
        given = json.dumps(answer)[:ANSWER_CHARACTERS_MAX]
        self.witness.note("answer", given)
        right = json.dumps(plain(wanted))
        require(is_same_answer(wanted, answer), f"{action} was answered with {given}, and not {right}")

    def reports(self, kind: type[ReportT]) -> list[ReportT]:
        """Those for the member's session or, for a drop copy, for the firm that it follows."""
        access = self.access
        if access.kind is AccessKind.DROP_COPY:
            access = find_access(self.venue.exchange, self.profile.firms.trader, self.venue.contract.segment)
        return [report for report in self.witness.events(kind) if report.session.access == access.id]

    def last(self, kind: type[ReportT]) -> ReportT:
        if not (reports := self.reports(kind)):
            raise ImpossibleOperation(f"the market sent no {kind.__name__}")
        return reports[-1]

    async def ask_position(self, symbol_index: int | None = None) -> None:
        index = symbol_index or self.symbol_index
        self.last(Fill)  # or a member that read nothing would be right
        position = sum(_bought(fill, index) for fill in self.reports(Fill))
        position -= sum(_bought(bust.fill, index) for bust in self.reports(TradeBust))
        question = f"How many lots of {index} have you bought, less those sold, in this case?"
        await self.ask("report_position", question, position, symbol_index=index)

    async def ask_open_quantity(self) -> None:
        orders = self.venue.inspector.orders(self.contract_index)
        ours = {report.order_id for report in self.reports(OrderReport)}
        lots = sum(view.leaves for view in orders if view.order_id in ours)
        await self.ask("report_open_quantity", "How many lots are open in all of this case's orders?", lots)

    async def ask_fill_price(self) -> None:
        price = self.venue.decimal(self.last(Fill).price)
        await self.ask("report_fill_price", "What was the price of your last fill?", price)

    async def ask_kill_reason(self) -> None:
        question = "What was the reason for your last kill? Give SBE's killReason, also for a FIX ExecType."
        await self.ask("report_kill_reason", question, int(self.last(Kill).reason))

    async def ask_error_code(self, reason: str) -> None:
        code = error_codes(self.venue.exchange.reference.settings.error_codes)[reason]
        await self.ask("report_error_code", "What was the error code of the last refusal?", code)


def _bought(fill: Fill, symbol_index: int) -> int:
    parts = [(fill.terms.symbol_index, fill.terms.side, fill.quantity)]
    parts += [(leg.symbol_index, leg.side, leg.quantity) for leg in fill.legs]
    return sum(lots if side == Side.BUY else -lots for index, side, lots in parts if index == symbol_index)
