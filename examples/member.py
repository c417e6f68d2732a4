"""A member that follows a conformance run's instructions: `python examples/member.py [CONTROL_URL]`.

It trades with the test kit's client. To judge your own stack, keep `follow` and point the actions at it.
"""

import asyncio
import os
import sys
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import optiq_sim.testkit as kit
from optiq_sim.engine.vocabulary import AckQualifier, PriceType, UpdateType
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.testkit.messages import warrants
from optiq_sim.testkit.messages.quoting import Quote

ENUMERATIONS = {
    "side": kit.Side,
    "order_type": kit.OrderType,
    "time_in_force": kit.TimeInForce,
    "account_type": kit.AccountType,
    "buyer": kit.AccountType,
    "seller": kit.AccountType,
}
RISK_ACTIONS = {  # to lift, and to set
    "suspension": (kit.RiskAction.UNSUSPEND, kit.RiskAction.SUSPEND),
    "block": (kit.RiskAction.UNBLOCK, kit.RiskAction.BLOCK),
    "exposure_limit": (kit.RiskAction.EXPOSURE_LIMIT, kit.RiskAction.EXPOSURE_LIMIT),
}


class Ledger:
    """What a stack must know of its orders and trades, from the exchange's reports alone."""

    def __init__(self):
        self.reports = []
        self.positions = Counter()
        self.leaves = {}  # by symbol index and order id
        self._filled = Counter()
        self._sides = {}  # of each trade

    def apply(self, report):
        self.reports.append(report)
        order = report.symbol_index, getattr(report, "order_id", None)
        match report:
            case kit.Ack(type=kit.AckType.NEW_ORDER | kit.AckType.REPLACE):
                self.leaves[order] = report.quantity - self._filled[order]
            case kit.Fill():
                self.leaves[order] = report.leaves
                self._filled[order] += report.quantity
                for part in (report, *report.legs):
                    sign = 1 if part.side == kit.Side.BUY else -1
                    self._sides[part.symbol_index, part.execution_id] = sign
                    self.positions[part.symbol_index] += sign * part.quantity
            case kit.Bust():
                sign = self._sides.get((report.symbol_index, report.execution_id), 0)
                self.positions[report.symbol_index] -= sign * report.quantity
            case kit.Kill():
                self.leaves.pop(order, None)
            case kit.ClearBook():
                self.leaves = {
                    key: lots for key, lots in self.leaves.items() if key[0] != report.symbol_index
                }

    def all(self, kind):
        return [report for report in self.reports if isinstance(report, kind)]

    def last(self, kind):
        return self.all(kind)[-1]


class SampleMember:
    """Each action is the method of that name, and its terms are the arguments."""

    def __init__(self, exchange):
        self.exchange = exchange
        self.sessions = {}  # by access and partition
        self.instruments = {}
        self.session = self.feed = None
        self.ledger = Ledger()
        self.orders = {}  # by the names that the instructions give them

    async def follow(self):
        """Returns when the run is over."""
        control, number = self.exchange.control, 0
        while True:
            prompt = await control.get("/v1/conformance/instruction", after=number, wait_seconds=30)
            if prompt["finished"]:
                return
            if instruction := prompt["instruction"]:
                number = instruction["number"]
                try:
                    reply = {"answer": await self.carry_out(instruction)}
                except (kit.KitError, LookupError) as error:
                    print(f"{instruction['case']}: {error!r}", file=sys.stderr)
                    reply = {"give_up": True}
                if instruction["wants_answer"] or "give_up" in reply:
                    with suppress(kit.ControlError):  # the case may have failed meanwhile
                        await control.post("/v1/conformance/answer", number=number, **reply)

    async def carry_out(self, instruction):
        if instruction["wants_answer"]:
            await self.read_reports()
        return await getattr(self, instruction["action"])(**await self.translate(instruction["terms"]))

    async def translate(self, terms):
        """Into the test kit's enumerations and instruments."""
        terms = dict(terms)
        for key in terms.keys() & ENUMERATIONS.keys():
            terms[key] = terms[key] and ENUMERATIONS[key][terms[key].upper()]
        if "symbol_index" in terms:
            terms["instrument"] = await self.instrument(terms.pop("symbol_index"))
        return terms

    async def instrument(self, symbol_index):
        if symbol_index not in self.instruments:
            try:
                found = await self.exchange.control.instrument(symbol_index)
            except kit.ControlError:  # it is a contract
                decimals = await self.exchange.control.price_decimals(symbol_index)
                found = kit.Instrument(symbol_index=symbol_index, price_decimals=decimals)
            self.instruments[symbol_index] = found
        return self.instruments[symbol_index]

    async def read_reports(self):
        if self.session:
            await self.session.ping()  # its answer comes behind all that the exchange has sent
            for report in self.session.take():
                self.ledger.apply(report)

    # Sessions.

    async def begin(self, access, partition):
        self.session = self.sessions.get((access, partition))
        await self.read_reports()
        await self.catch_up()

    async def catch_up(self):
        self.ledger, self.orders = Ledger(), {}

    async def log_on(self, firm, access, segment, partition, protocol, queueing, heartbeat_seconds):
        if not self.session and protocol == "drop_copy":
            market = "cash" if segment == "SP" else "derivatives"
            self.session = await self.exchange.drop_copy(firm, market, access=access, logon=False)
        elif not self.session:
            where = {"protocol": protocol, "partition": partition, "access": access}
            self.session = await self.exchange.member(firm, segment, logon=False, **where)
        session = self.sessions[access, partition] = self.session
        await session.wait_closed()
        session.wire.heartbeat_seconds = 0.9 * heartbeat_seconds
        fields = {"queueingIndicator": int(queueing), 21020: int(queueing)}
        try:
            await session.logon(fields)
        except kit.LogonRefused:
            await session.logon(fields)

    async def log_out(self):
        await self.session.logout()

    async def wait(self):
        """The client sends heartbeats, and answers test requests, by itself."""

    # Orders. Nothing waits for an answer, which may be lost: it is read with the other reports.

    async def new_order(self, order, **terms):
        self.orders[order] = kit.NewOrder(**terms)
        self.session.send(self.orders[order])

    async def accepted(self, name):
        await self.read_reports()
        request = self.orders[name]
        acks = [ack for ack in self.ledger.all(kit.Ack) if ack.client_order_id == request.client_order_id]
        return request.outcome(acks[0])

    async def amend(self, order, **changes):
        self.session.send(kit.Amend.build(order=await self.accepted(order), **changes))

    async def cancel(self, order, **terms):
        self.session.send(kit.Cancel(order=await self.accepted(order), **terms))

    async def query(self, order):
        self.session.send(kit.OpenOrderRequest(order=await self.accepted(order)))

    async def take_over(self, instrument, order_id):
        unknown_terms = kit.NewOrder(instrument=instrument, side=kit.Side.BUY, quantity=0)
        self.session.send(kit.OwnershipRequest(order=kit.Order(order_id, None, unknown_terms, None)))

    async def mass_cancel(self, **terms):
        self.session.send(kit.MassCancel(**terms))

    async def request_quote(self, **terms):
        self.session.send(kit.QuoteRequest(**terms))

    async def many_orders(self, count, pace, messages_per_second, **terms):
        waiting = [kit.NewOrder(quantity=lots, **terms) for lots in range(1, count + 1)]
        if pace != "within_rate":
            self.session.send(*waiting)
            await self.read_reports()
            accepted = {ack.client_order_id for ack in self.ledger.all(kit.Ack)}
            refused = [order for order in waiting if order.client_order_id not in accepted]
            waiting = refused if pace == "resend" else []
        for order in waiting:
            await asyncio.sleep(1 / messages_per_second)
            while (await self.session.request(order)).refuses and pace == "resend":
                await asyncio.sleep(1 / messages_per_second)

    # Quotes.

    async def sign_in(self, instrument, **terms):
        self.session.send(kit.SignIn(contract=instrument, **terms))

    async def quote(self, entries, **terms):
        self.quotes = tuple([Quote(**await self.translate(entry)) for entry in entries])
        self.session.send(kit.Quotes(entries=self.quotes, **terms))

    async def protect(self, instrument, command, protections, **terms):
        terms["command"] = kit.ProtectionCommand[command.upper()]
        terms["protections"] = tuple(
            kit.Protection(
                kit.ProtectionType[each["type"].upper()],
                each["limit"],
                kit.BreachAction[each["action"].upper()],
            )
            for each in protections
        )
        self.session.send(kit.ProtectionRequest(contract=instrument, **terms))

    async def answer_request_for_execution(self):
        await self.session.wait_for(warrants.RequestForExecution)
        self.session.send(kit.Quotes(entries=self.quotes, rfe_answer=True))

    async def provider_command(self, instrument, action):
        action = warrants.ProviderAction[action.upper()]
        self.session.send(warrants.ProviderCommand(instrument=instrument, action=action))

    async def price_input(self, price_type, **terms):
        self.session.send(warrants.PriceInput(type=warrants.InputPriceType[price_type.upper()], **terms))

    # Strategies, wholesales, crosses and risk.

    async def create_strategy(self, instrument, code, legs):
        legs = tuple([kit.StrategyLeg(**await self.translate(leg)) for leg in legs])
        self.session.send(kit.CreateStrategy(contract=instrument, strategy_code=code, legs=legs))

    async def wholesale(self, **terms):
        self.session.send(kit.Wholesale(**terms))

    async def request_cross(self, **terms):
        self.session.send(kit.RequestCross(**terms))

    async def respond_to_cross(self, order, **terms):
        self.orders[order] = kit.CrossResponse(**terms)
        self.session.send(self.orders[order])

    async def risk_command(self, kind, active, contract, action=None, **terms):
        terms["contract"] = contract and await self.instrument(contract)
        terms["action"] = action and kit.ExposureAction[action.upper()]
        self.session.send(kit.RiskCommand(command=RISK_ACTIONS[kind][active], active=active, **terms))

    async def get_risk_controls(self, **terms):
        self.session.send(kit.GetRiskControls(**terms))

    # What the reports said.

    async def report_position(self, instrument):
        return self.ledger.positions[instrument.symbol_index]

    async def report_open_quantity(self):
        return sum(self.ledger.leaves.values())

    async def report_order_id(self, order):
        return (await self.accepted(order)).order_id

    async def report_filled(self):
        return sum(fill.quantity for fill in self.ledger.all(kit.Fill))

    async def report_fill_price(self):
        return self.ledger.last(kit.Fill).price

    async def report_kill_reason(self):
        return self.ledger.last(kit.Kill).reason

    async def report_error_code(self):
        report = self.ledger.last(kit.Reject | kit.QuoteAck)
        return report.entries[0].bid_code if isinstance(report, kit.QuoteAck) else report.code

    async def report_collar(self):
        return self.ledger.last(kit.Reject).collar_price

    async def report_queued(self):
        return sum(bool(ack.qualifiers & AckQualifier.QUEUED) for ack in self.ledger.all(kit.Ack))

    async def report_protection_position(self):
        return self.ledger.last(kit.ProtectionAck).protections[0].position

    async def report_ask_reason(self):
        return self.ledger.last(warrants.AskForQuote).reason

    async def report_strategy(self):
        return self.ledger.last(kit.StrategyAck).symbol_index

    async def report_transaction_id(self):
        return self.ledger.last(kit.WholesaleAck).transaction_id

    async def report_user_status(self):
        return self.ledger.last(kit.UserNotification).status

    async def report_size_limit(self):
        report = self.ledger.last(kit.UserNotification | kit.RiskControls)
        return (report.controls[0] if isinstance(report, kit.RiskControls) else report).size_limit

    async def report_exposure(self):
        return self.ledger.last(kit.ExposureAlert).exposure

    # The feed.

    async def listen(self, segment, afresh):
        if self.feed and afresh:
            self.feed.close()
        if not self.feed or afresh:
            self.feed = await self.exchange.feed(segment, packs=["FBMU"])
        self.feed.drain()

    async def market(self):
        await self.feed.wait_until(lambda: self.feed.synchronised)
        return self.feed

    async def report_book(self, instrument):
        book = (await self.market()).book(instrument.symbol_index)
        sides = {"bids": book.bids, "offers": book.offers}
        return {
            name: [(price(instrument, level), level.quantity) for level in side]
            for name, side in sides.items()
        }

    async def report_volume(self, instrument):
        messages = [each.message for each in (await self.market()).drain()]
        updates = [
            update for each in messages if each.message_name == "MarketUpdate" for update in each.Updates
        ]
        trades = (instrument.symbol_index, UpdateType.TRADE)
        return sum(each.quantity for each in updates if (each.symbolIndex, each.updateType) == trades)

    async def report_state(self, instrument):
        return BookState((await self.market()).state(instrument.symbol_index).bookState).name

    async def report_indicative_price(self, instrument):
        return price(
            instrument, (await self.market()).prices(instrument.symbol_index)[PriceType.INDICATIVE_MATCHING]
        )


def price(instrument, entry):
    return Decimal(entry.price).scaleb(-instrument.price_decimals)


async def main(url="http://127.0.0.1:8700"):
    async with kit.connect(url, token=os.environ.get("OPTIQ_SIM_TOKEN")) as exchange:
        await SampleMember(exchange).follow()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
