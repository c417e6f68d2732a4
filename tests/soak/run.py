"""Trades through disconnections, failovers and kills, and checks after each that everybody agrees."""

import asyncio
import copy
import itertools
import random
from collections import Counter
from datetime import datetime
from decimal import Decimal

from optiq_sim.runtime.options import ClockMode, Options
from optiq_sim.testkit import Ack, connect
from tests.soak.server import killable
from tests.soak.traffic import Traffic
from tests.soak.views import View
from tests.support.restarts import carry_on

MAKER, COPY = "00002001", "00003002"
PROTOCOLS = {"00001001": "sbe", "00001002": "fix", "00001003": "sbe", MAKER: "sbe"}
PARTITION = "/v1/partitions/110"
# Every instrument costs time at each restart.
MARKET = "[contracts]\nPXW = false\nPXD = false\nFCT = false\n"


class Soak:
    def __init__(self, folder, seed):
        (folder / "market.toml").write_text(MARKET)
        self.options = Options(
            config=folder / "market.toml",
            state_dir=folder / "state",
            segments=["IDD"],
            clock=ClockMode.MANUAL,
            start=datetime.fromisoformat("2026-06-22T10:00"),
            ephemeral_ports=True,
            seed=seed,
        )
        self.dice = random.Random(seed)
        self.tally = Counter(lost=0, doubled=0)
        self.views = {firm: View(self.tally) for firm in (*PROTOCOLS, COPY)}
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
                    self._burst()
                    await asyncio.sleep(self.dice.random() * 0.004)
                process.kill()
                self.tally["kills"] += 1
                for member in self.members.values():
                    await member.wait_closed()
                self._read()

    async def _join(self):
        optiq = self.optiq
        self.feed = await optiq.feed("IDD", packs=["FBMU"])
        if self.members:
            self.members = {firm: await carry_on(optiq, member) for firm, member in self.members.items()}
        else:
            self.members = {firm: await optiq.member(firm, protocol=it) for firm, it in PROTOCOLS.items()}
            self.members[COPY] = await optiq.drop_copy()
            await self._choose_instruments()
        for member in self.members.values():
            member.timeout = 60
            member.wire.scales.update(self._scales)
        await optiq.control.post("/v1/feed/snapshot")
        await self.feed.wait_until(lambda: self.feed.synchronised, 60)

    async def _choose_instruments(self):
        futures = [await self.optiq.instrument("FCE", expiry=each) for each in (1, 2, 3)]
        others = [await self.optiq.instrument(product, expiry=-1) for product in ("FIB", "PXA")]
        self.traffic = Traffic(self.dice, futures, *others)
        self._scales = dict(self.optiq.scales)

    def _burst(self):
        for firm in PROTOCOLS:
            member, view, data = self.members[firm], self.views[firm], b""
            for _ in range(self.dice.randint(0, 6) if member.connected else 0):
                number = next(self._numbers)
                traffic, live = self.traffic, view.belief.orders
                request = traffic.from_maker() if firm == MAKER else traffic.from_trader(number, live)
                request.client_order_id = number
                data += member.encode(request)
                view.unanswered[number] = member.wire.last_sent, request
                self.tally["requests"] += 1
            if data:
                member.send_bytes(data)

    async def _trade(self):
        self._burst()
        await self.traffic.operate(self.optiq)
        self._burst()
        await self._sync()

    async def _sync(self):
        await self.optiq.sync()
        self._read()

    def _read(self):
        for firm, member in self.members.items():
            for report in member.take():
                if isinstance(report, Ack) and firm != COPY:
                    self.traffic.learn(report)
            self.views[firm].read(member)

    async def disconnection(self):
        member = self.dice.choice([*self.members.values()])
        self._burst()
        await member.disconnect()
        await self._trade()
        await member.logon()

    async def failover(self, **body):
        self._burst()
        await self._fail_over(**body)

    async def _fail_over(self, **body):
        await self.optiq.control.post(f"{PARTITION}/failover", **body)
        for firm in PROTOCOLS:
            await self.members[firm].wait_closed()
            await self.members[firm].logon()

    async def cleared_book(self):
        await self.failover(clear_books=[self.traffic.futures[0].symbol_index])

    async def lossy_failover(self):
        await self.optiq.control.post(f"{PARTITION}/stall-standby")
        beliefs = {firm: copy.deepcopy(view.belief) for firm, view in self.views.items()}
        self._burst()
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

    async def _check(self):
        await self._sync()
        orders = await self.optiq.control.get("/v1/orders", limit=10_000)
        trades = await self.optiq.control.get("/v1/trades", limit=10_000)
        for firm, view in self.views.items():
            view.settle()
            firms = PROTOCOLS if firm == COPY else [firm]
            own = [(party, trade) for trade in trades for party in trade["parties"] if party["firm"] in firms]
            fills = {(party["order_id"], trade["execution_id"], trade["quantity"]) for party, trade in own}
            self.tally["lost"] += len(fills - view.belief.fills)
            assert view.belief.fills == fills, firm
            assert view.belief.busted == {trade["execution_id"] for _, trade in own if trade["busted"]}, firm
            leaves = {each["order_id"]: each["leaves"] for each in orders if each["firm"] in firms}
            quotes = {each["order_id"] for each in orders if each["firm"] == MAKER}
            assert view.belief.leaves() == {key: lots for key, lots in leaves.items() if key not in quotes}, (
                firm
            )
            assert set(view.belief.quotes) == (quotes if firm == MAKER else set()), firm
        for instrument in {each.symbol_index: each for each in self.traffic.tradable}.values():
            await self._check_feed(instrument)
        self.tally["checks"] += 1

    async def _check_feed(self, instrument):
        engine = await self.optiq.control.get(f"/v1/books/{instrument.symbol_index}")
        shown, scale = self.feed.book(instrument.symbol_index), 10 ** self._scales[instrument.symbol_index]
        for side, levels in (("bids", shown.bids), ("offers", shown.offers)):
            held = [
                (Decimal(each["price"]) * scale, each["quantity"], each["orders"]) for each in engine[side]
            ]
            assert [tuple(level) for level in levels] == held, (instrument, side)


TROUBLES = ("disconnection", "failover", "lossy_failover", "night", "cleared_book")


async def soak(folder, kills, seed, troubles=None, progress=lambda tally: None):
    """`troubles` befall each life; by default, at most one that the seed picks. Returns the tally."""
    run = Soak(folder, seed)
    for _ in range(kills):
        await run.live(troubles or run.dice.sample(TROUBLES, run.dice.randint(0, 1)))
        progress(run.tally)
    await run.live((), last=True)
    return run.tally
