"""Trades through disconnections, failovers and kills, and checks after each that everybody agrees."""

import asyncio
import copy
import itertools
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from optiq_sim.runtime.options import ClockMode, Options
from optiq_sim.testkit import GetRiskControls, Instrument, connect
from tests.soak.server import killable
from tests.soak.traffic import CONTROLLED, DerivativesTraffic, WarrantsTraffic
from tests.soak.views import View
from tests.support.restarts import carry_on

MAKER, MANAGER, COPY = "00002001", "00003001", "00003002"
TRADERS = {"00001001": "sbe", "00001002": "fix", CONTROLLED: "sbe", MAKER: "sbe"}
TROUBLES = ("disconnection", "failover", "lossy_failover", "night", "cleared_book")


class Soak:
    """Unless they are `racing`, members take turns, and all but a kill follows from the seed."""

    def __init__(self, folder, venue, seed, racing):
        (folder / "market.toml").write_text(venue.market)
        self.options = Options(
            config=folder / "market.toml",
            state_dir=folder / "state",
            segments=[venue.segment],
            clock=ClockMode.MANUAL,
            start=datetime.fromisoformat("2026-06-22T10:00"),
            ephemeral_ports=True,
            seed=seed,
        )
        self.venue = venue
        self.racing = racing
        self.protocols = TRADERS | ({MANAGER: "fix"} if venue.derivatives else {})
        self.dice = random.Random(seed)
        self.tally = Counter(lost=0, doubled=0)
        self.views = {firm: View(self.tally) for firm in (*self.protocols, COPY)}
        self.members = {}
        self.traffic = None
        self._numbers = itertools.count(1)

    async def live(self, troubles, last=False):
        """One process, from its start to its kill."""
        with killable(self.options) as (url, process):
            async with connect(url) as self.optiq:
                await self._join()
                await self._check()
                if last:
                    return
                for trouble in troubles:
                    await self._trade()
                    await getattr(self, trouble)()
                    self.tally[trouble.replace("_", " ")] += 1
                    await self._check()
                await self._trade()
                for _ in range(self.dice.randint(1, 3)):
                    for firm in self.protocols:
                        self._send(firm)
                    await asyncio.sleep(self.dice.random() * 0.004)
                process.kill()
                self.tally["kills"] += 1
                for member in self.members.values():
                    await member.wait_closed()
                self._read()

    async def _join(self):
        optiq, segment, first = self.optiq, self.venue.segment, not self.members
        self.feed = await optiq.feed(segment, packs=["FBMU"])
        if first:
            for firm, protocol in self.protocols.items():
                self.members[firm] = await optiq.member(firm, segment, protocol=protocol)
            market = "derivatives" if self.venue.derivatives else "cash"
            self.members[COPY] = await optiq.drop_copy(market=market)
        else:
            optiq.scales.update(self._scales)
            self.members = {firm: await carry_on(optiq, member) for firm, member in self.members.items()}
        self._scales = optiq.scales
        for member in self.members.values():
            member.timeout = 60
        if first:
            await self._choose_instruments()
        await optiq.control.post("/v1/feed/snapshot")
        await self.feed.wait_until(lambda: self.feed.synchronised, 60)

    async def _choose_instruments(self):
        venue = self.venue
        named = *venue.outrights, venue.with_stops, venue.option or ("WKI", 0)
        *outrights, with_stops, last = [await self.optiq.instrument(name, expiry=at) for name, at in named]
        kind = DerivativesTraffic if venue.derivatives else WarrantsTraffic
        self.traffic = kind(self.dice, outrights, with_stops, last)
        if venue.spread:
            near, far, _ = outrights
            spread = Instrument.from_row(await self._list_spread())
            self.optiq.scales.learn(spread)
            spread = replace(spread, reference_price=near.reference_price - far.reference_price)
            self.traffic.tradable += [spread, spread]

    async def _list_spread(self):
        """A strategy that has no order does not last the night."""
        request = self.traffic.spread(self.traffic.outrights[1])
        request.client_order_id = next(self._numbers)
        listed = await self.members["00001001"].perform(request)
        return await self.optiq.control.get(f"/v1/instruments/{listed.symbol_index}")

    def _send(self, firm):
        member, view, traffic, data = self.members[firm], self.views[firm], self.traffic, b""
        for _ in range(self.dice.randint(0, 2 if firm == MANAGER else 6) if member.connected else 0):
            number = next(self._numbers)
            if firm in (MAKER, MANAGER):
                request = traffic.from_maker() if firm == MAKER else traffic.from_manager()
            else:
                request = traffic.from_trader(number, member, view.belief.orders)
            request.client_order_id = number
            data += member.encode(request)
            view.unanswered[number] = member.wire.last_sent, request
            self.tally["requests"] += 1
        if data:
            member.send_bytes(data)
        return bool(data)

    async def _burst(self):
        for firm in self.protocols:
            if self._send(firm) and not self.racing:
                await self.members[firm].ping()

    async def _trade(self):
        await self._burst()
        await self.traffic.operate(self.optiq)
        await self._burst()
        await self._sync()

    async def _sync(self):
        await self.optiq.sync()
        self._read()

    def _read(self):
        for firm, member in self.members.items():
            for report in member.take():
                if firm != COPY:
                    self.traffic.learn(report)
            self.views[firm].read(member)

    async def disconnection(self):
        member = self.dice.choice([*self.members.values()])
        await self._burst()
        await member.disconnect()
        await self._trade()
        await member.logon()

    async def failover(self, **body):
        await self._burst()
        await self._fail_over(**body)

    async def _fail_over(self, **body):
        await self.optiq.control.post(f"/v1/partitions/{self.venue.partition}/failover", **body)
        for firm in self.protocols:
            await self.members[firm].wait_closed()
            await self.members[firm].logon()

    async def cleared_book(self):
        await self.failover(clear_books=[self.traffic.outrights[0].symbol_index])

    async def lossy_failover(self):
        await self.optiq.control.post(f"/v1/partitions/{self.venue.partition}/stall-standby")
        beliefs = {firm: copy.deepcopy(view.belief) for firm, view in self.views.items()}
        await self._burst()
        await self._sync()
        for firm, view in self.views.items():
            view.go_back(beliefs[firm])
        await self._fail_over()

    async def night(self):
        await self.optiq.next_day()
        self._read()
        for firm, member in self.members.items():
            self.views[firm].start_day()
            await member.logon()
        if self.venue.spread:
            await self._list_spread()

    async def _check(self):
        await self._sync()
        orders = await self.optiq.control.get("/v1/orders", limit=10_000)
        trades = await self.optiq.control.get("/v1/trades", limit=10_000)
        for firm, view in self.views.items():
            view.settle()
            self._check_trades(firm, view.belief, trades)
            _check_orders(firm, view.belief, orders)
        if MANAGER in self.members:
            request = GetRiskControls(target_firm=CONTROLLED, client_order_id=next(self._numbers))
            held = await self.members[MANAGER].perform(request)
            assert {each.type for each in held.controls} == self.views[MANAGER].risk_controls
        for instrument in {each.symbol_index: each for each in self.traffic.tradable}.values():
            await self._check_feed(instrument)
        self.tally["checks"] += 1

    def _check_trades(self, firm, belief, trades):
        own = [(party, trade) for trade in trades for party in trade["parties"] if _sees(firm, party)]
        fills = {(party["order_id"], trade["execution_id"], trade["quantity"]) for party, trade in own}
        self.tally["lost"] += len(fills - belief.fills)
        _same(firm, "fills", belief.fills, fills)
        _same(firm, "busts", belief.busted, {trade["execution_id"] for _, trade in own if trade["busted"]})

    async def _check_feed(self, instrument):
        engine = await self.optiq.control.get(f"/v1/books/{instrument.symbol_index}")
        shown, scale = self.feed.book(instrument.symbol_index), 10 ** self._scales[instrument.symbol_index]
        for side, levels in (("bids", shown.bids), ("offers", shown.offers)):
            held = [
                (each["price"] and Decimal(each["price"]) * scale, each["quantity"], each["orders"])
                for each in engine[side]
            ]
            assert [tuple(level) for level in levels] == held, (instrument, side, levels, held)


def _sees(firm, order):
    return firm in (COPY, order["firm"])


def _check_orders(firm, belief, orders):
    own = [each for each in orders if _sees(firm, each) and each["firm"] != MAKER]
    _same(firm, "orders", belief.leaves().items(), {(each["order_id"], each["leaves"]) for each in own})
    quotes = {each["order_id"] for each in orders if each["firm"] == MAKER == firm}
    _same(firm, "quotes", belief.quotes.keys(), quotes)


def _same(firm, subject, believed, held):
    assert believed == held, (
        f"{subject}: only {firm} has {believed - held}; only the engine, {held - believed}"
    )


async def soak(folder, venue, kills, seed, *, troubles=None, racing=True):
    """`troubles` befall each life; by default, at most one that the seed picks. Returns the tally."""
    run = Soak(folder, venue, seed, racing)
    for _ in range(kills):
        await run.live(troubles or run.dice.sample(TROUBLES, run.dice.randint(0, 1)))
    await run.live((), last=True)
    return run.tally
