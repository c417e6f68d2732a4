"""For each case, a member that is wrong in the way that the case is about, and what the verdict must say."""

import asyncio
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

import optiq_sim.testkit as kit
from examples.member import SampleMember, price
from optiq_sim.testkit.feed_books import Book
from optiq_sim.testkit.messages import warrants


class Flaw(NamedTuple):
    """`act(member, **terms)` takes the place of an action. `deaf(report)` keeps a report from the ledger."""

    cause: str
    action: str | None = None
    act: object = None
    deaf: object = None


class WrongMember(SampleMember):
    def __init__(self, exchange, flaws):
        super().__init__(exchange)
        self.flaws, self.flaw = flaws, None

    async def carry_out(self, instruction):
        self.flaw = flaw = self.flaws[instruction["case"]]
        with suppress(LookupError, kit.KitError):  # it answers, even when it does not know
            if instruction["action"] != flaw.action:
                return await super().carry_out(instruction)
            if instruction["wants_answer"]:
                await self.read_reports()
            return await flaw.act(self, **await self.translate(instruction["terms"]))

    async def catch_up(self):
        await super().catch_up()
        if deaf := self.flaw.deaf:
            apply = self.ledger.apply
            self.ledger.apply = lambda report: deaf(report) or apply(report)


def deaf(kind, question, **fields):
    def ignores(report):
        return isinstance(report, kind) and all(getattr(report, key) == fields[key] for key in fields)

    return Flaw(f"report_{question} was answered with", deaf=ignores)


def sends(name, cause, /, **changes):
    """A change that is a function gets the term that was asked for."""

    async def act(member, **terms):
        changed = {key: new(terms[key]) if callable(new) else new for key, new in changes.items()}
        await getattr(member, name)(**terms | changed)

    return Flaw(cause, name, act)


def does(action, cause):
    return lambda act: Flaw(cause, action, act)


def answers(question, answer):
    async def act(member, **terms):
        return answer(member, **terms)

    return Flaw(f"report_{question} was answered with", f"report_{question}", act)


@does("log_on", "Logon refused")
async def wrong_access(member, firm, segment, protocol, **_):
    session = await member.exchange.member(firm, segment, protocol=protocol, logon=False)
    await session.logon({"logicalAccessID": 7, 21021: 7})


@does("log_on", "Logon refused")
async def counts_the_refused_logon(member, **_):
    await member.session.wait_closed()
    with suppress(kit.LogonRefused):
        await member.session.logon()
    await member.session.logon({"lastMsgSeqNum": 10**6, 789: 10**6})


@does("log_out", "no Logout")
async def hangs_up(member):
    await member.session.disconnect()


@does("begin", "another TestReqID")
async def wrong_test_id(member, access, partition):
    member.session = member.sessions[access, partition] = await member.exchange.member(protocol="fix")
    wire = member.session.wire
    encode = wire.encode_raw
    wire.encode_raw = lambda name, fields: encode(name, {112: "mine"} if name == "0" else fields)


@does("new_order", "report_position was answered with")
async def reads_one_message_a_read(member, **terms):
    wire = member.session.wire
    split = wire.split
    wire.split = lambda data: [each for each in split(data) if each.message_name != "Fill"]
    await member.new_order(**terms)
    await member.session.sync()
    del wire.split


@does("cancel", "not for order A")
async def cancels_the_latest(member, order):
    await member.cancel("B")


@does("cancel", "unknown_order")
async def chains_ids(member, order, **terms):
    accepted = await member.accepted(order)
    accepted.client_order_id = member.ledger.last(kit.Ack).client_order_id
    member.session.send(kit.Cancel(order=accepted, **terms))


@does("cancel", "a MassCancel came in place of a CancelOrder")
async def cancels_everything(member, order):
    await member.mass_cancel(instrument=member.orders[order].instrument)


@does("cancel", "unknown_order")
async def cancels_in_the_central_book(member, order):
    accepted = await member.accepted(order)
    accepted.terms.emm = 1
    member.session.send(kit.Cancel(order=accepted))


@does("log_on", "report_position was answered with")
async def replays_the_whole_case(member, **terms):
    if fills := member.ledger.all(kit.Fill):
        member.session.wire.last_received = fills[0].sequence_number - 1
    await member.log_on(**terms)


@does("log_on", "sent a NewOrder unasked")
async def sends_again(member, **terms):
    await member.log_on(**terms)
    for order in member.orders.values():
        order.client_order_id, order.time_in_force = None, kit.TimeInForce.IOC
        member.session.send(order)


@does("report_position", "report_position was answered with")
async def skips_the_gap(member, instrument):
    return sum(fill.quantity for fill in member.ledger.all(kit.Fill) if not fill.raw.get(43))


@does("many_orders", "exactly once")
async def resends_them_all(member, **terms):
    await member.many_orders(**terms | {"pace": "at_once"})
    accepted = member.ledger.all(kit.Ack)
    for lots in range(1, terms["count"] - len(accepted) + 1):
        order = kit.NewOrder(quantity=lots, **{key: terms[key] for key in ("instrument", "side", "price")})
        while (await member.session.request(order)).refuses:
            await asyncio.sleep(1 / terms["messages_per_second"])


@does("log_on", "queueing indicator is not 1")
async def never_queues(member, **terms):
    await member.log_on(**terms | {"queueing": False})


@does("answer_request_for_execution", "rfe answer no")
async def forgets_the_flag(member):
    member.session.send(kit.Quotes(entries=member.quotes))


@does("log_on", "Logon refused")
async def keeps_yesterdays_numbers(member, **terms):
    if member.orders:
        await member.session.wait_closed()
        await member.session.logon({"lastMsgSeqNum": member.session.wire.last_received})
    await member.log_on(**terms)


@does("listen", "report_volume was answered with")
async def one_line(member, segment, afresh):
    member.feed.close()
    line_a = [each for each in member.exchange.endpoints["market_data"] if each["line"] == "A"]
    member.feed = kit.FeedListener(line_a, segments=[segment], packs=["FBMU"])
    await member.market()


@does("report_volume", "report_volume was answered with")
async def counts_each_copy(member, instrument):
    return 2 * await member.report_volume(instrument)


def naive_book(member, instrument, *, keep=lambda update: True, order=list):
    """From the real-time messages of this case alone, with no snapshot."""
    book = Book()
    for each in order(member.feed.drain()):
        for update in getattr(each.message, "Updates", ()):
            if update.symbolIndex == instrument.symbol_index and keep(update):
                book.apply(update)
    sides = {"bids": book.bids, "offers": book.offers}
    return {
        name: [(price(instrument, level), level.quantity) for level in side] for name, side in sides.items()
    }


def limit_price(member):
    return member.orders["A"].price


def own_quantity(member, **_):
    return sum(order.quantity for order in member.orders.values())


def last_fill_only(member, instrument):
    return member.ledger.last(kit.Fill).quantity


MISSES_FILLS = deaf(kit.Fill, "position")
MISSES_KILLS = deaf(kit.Kill, "open_quantity")
MISSES_THE_REASON = deaf(kit.Kill, "kill_reason")
MISSES_REFUSALS = deaf(kit.Reject, "error_code")
MISSES_NOTICES = deaf(kit.UserNotification, "user_status")
TAKES_THE_LIMIT = answers("fill_price", limit_price)
TAKES_IT_AS_OPEN = answers("open_quantity", own_quantity)

OVER_SBE = {
    "sessions.logon": wrong_access,
    "sessions.logout": hangs_up,
    "sessions.refused_logon": counts_the_refused_logon,
    "sessions.split_messages": reads_one_message_a_read,
    "orders.limit": answers("order_id", lambda member, order: member.orders[order].client_order_id),
    "orders.client_order_ids": sends("new_order", "not all different", client_order_id=777_777),
    "orders.client_account": sends("new_order", "free text <script>", free_text="<script>"),
    "orders.partial_fills": answers("position", last_fill_only),
    "orders.price_improvement": TAKES_THE_LIMIT,
    "orders.market": answers("position", own_quantity),
    "orders.immediate_or_cancel": MISSES_KILLS,
    "orders.fill_or_kill": sends("new_order", "time in force ioc", time_in_force=kit.TimeInForce.IOC),
    "orders.minimum_quantity": sends("new_order", "min quantity none", min_quantity=None),
    "orders.stop_limit": sends("new_order", "stop price", stop_price=lambda stop: Decimal(stop) - 5),
    "orders.amend_price": sends("amend", "the request has price", price=lambda new: Decimal(new) - 1),
    "orders.amend_partly_filled": sends("amend", "quantity 14, and not 15", quantity=14),
    "orders.amend_refused": answers("open_quantity", lambda member: 0),
    "orders.cancel": cancels_the_latest,
    "orders.cancel_by_client_order_id": chains_ids,
    "orders.mass_cancel": sends("mass_cancel", "side none, and not buy", side=None),
    "orders.mass_cancel_contract": MISSES_KILLS,
    "orders.status": sends("query", "not for order B", order="A"),
    "orders.ownership": sends("take_over", "order id", order_id=lambda id: id + 1),
    "orders.request_for_quote": sends("request_quote", "quantity 0", quantity=0),
    "orders.collar": answers("collar", limit_price),
    "orders.cancelled_by_exchange": MISSES_THE_REASON,
    "orders.trade_bust": deaf(kit.Bust, "position"),
    "recovery.cancel_on_disconnect": MISSES_THE_REASON,
    "recovery.persistent_order": sends("new_order", "persist no", persist=False),
    "recovery.fills_while_away": replays_the_whole_case,
    "recovery.lost_answers": sends_again,
    "recovery.logged_out": MISSES_KILLS,
    "throttling.within_rate": sends("many_orders", "rate_exceeded", pace="at_once"),
    "throttling.refused": answers("open_quantity", lambda member: sum(range(len(member.ledger.reports) + 1))),
    "throttling.resend": resends_them_all,
    "throttling.queued": never_queues,
    "phases.auction": TAKES_THE_LIMIT,
    "phases.immediate_in_call": MISSES_REFUSALS,
    "phases.halt": TAKES_IT_AS_OPEN,
    "phases.suspension": cancels_everything,
    "quoting.two_sided": sends("quote", "execution code 101", execution_code=101),
    "quoting.mass_quote": sends("quote", "the request has entries", entries=lambda entries: entries[:1]),
    "quoting.fill": MISSES_FILLS,
    "quoting.cancel_one_side": sends(
        "quote",
        "offer size 0",
        entries=lambda entries: [each | {"offer_size": each["offer_size"] or 0} for each in entries],
    ),
    "quoting.refused_entry": deaf(kit.QuoteAck, "error_code"),
    "quoting.protection": answers(
        "protection_position", lambda member: member.ledger.all(kit.ProtectionAck)[0].protections[0].position
    ),
    "quoting.protection_breach": MISSES_THE_REASON,
    "quoting.disconnection": MISSES_THE_REASON,
    "strategies.create": deaf(kit.StrategyAck, "strategy"),
    "strategies.wrong_structure": MISSES_REFUSALS,
    "strategies.legs": answers("position", last_fill_only),
    "strategies.negative_price": sends(
        "new_order", "the request has price", price=lambda price: price.lstrip("-")
    ),
    "wholesales.cross": deaf(kit.Fill, "filled", side=kit.Side.SELL),
    "wholesales.initiate": deaf(kit.WholesaleAck, "transaction_id"),
    "wholesales.react": sends("wholesale", "transaction id none", transaction_id=None),
    "wholesales.below_threshold": MISSES_REFUSALS,
    "wholesales.cancelled": MISSES_THE_REASON,
    "crosses.initiate": sends("request_cross", "buyer house", buyer=kit.AccountType.HOUSE),
    "crosses.respond": MISSES_THE_REASON,
    "crosses.withdraw": cancels_in_the_central_book,
    "crosses.already_running": MISSES_REFUSALS,
    "risk.kill_switch": MISSES_NOTICES,
    "risk.suspended": answers("open_quantity", lambda member: 0),
    "risk.blocked": MISSES_THE_REASON,
    "risk.size_limit": deaf(kit.UserNotification, "size_limit"),
    "risk.suspend": sends("risk_command", "purge no", purge=False),
    "risk.block": sends("risk_command", "active yes", active=True),
    "risk.list_controls": deaf(kit.RiskControls, "size_limit"),
    "risk.exposure": deaf(kit.ExposureAlert, "exposure"),
    "warrants.buy_from_provider": TAKES_THE_LIMIT,
    "warrants.delayed_fill": deaf(kit.Fill, "fill_price"),
    "warrants.iceberg": answers("position", last_fill_only),
    "warrants.knocked_out": answers("open_quantity", lambda member: 0),
    "warrants.provide": MISSES_FILLS,
    "warrants.request_for_execution": forgets_the_flag,
    "warrants.ask_for_quote": deaf(warrants.AskForQuote, "ask_reason"),
    "warrants.bid_only": sends("provider_command", "action offer only", action="offer_only"),
    "warrants.knock_out": MISSES_THE_REASON,
    "warrants.price_input": sends("price_input", "price type valuation", price_type="valuation", price=None),
    "drop_copy.fills": answers("position", last_fill_only),
    "drop_copy.orders": MISSES_KILLS,
    "drop_copy.trade_bust": deaf(kit.Bust, "position"),
    "drop_copy.reconnection": answers(
        "position", lambda member, instrument: member.ledger.all(kit.Fill)[0].quantity
    ),
    "feed.book": answers(
        "book", lambda member, instrument: naive_book(member, instrument, keep=lambda update: update.quantity)
    ),
    "feed.late_join": answers("book", naive_book),
    "feed.arbitration": one_line,
    "feed.duplicates": counts_each_copy,
    "feed.reordering": answers(
        "book", lambda member, instrument: naive_book(member, instrument, order=reversed)
    ),
    "feed.gap": answers("book", naive_book),
    "feed.states": answers("state", lambda member, instrument: "continuous"),
    "feed.indicative_price": answers(
        "indicative_price", lambda member, instrument: instrument.reference_price
    ),
    "failover.orders": MISSES_KILLS,
    "failover.cleared_book": deaf(kit.ClearBook, "open_quantity"),
    "failover.feed_restart": answers(
        "book",
        lambda member, instrument: naive_book(
            member, instrument, keep=lambda update: update.updateType != 254
        ),
    ),
    "overnight.next_day": keeps_yesterdays_numbers,
}
OVER_FIX = {"sessions.test_request": wrong_test_id, "recovery.sequence_gap": skips_the_gap}
