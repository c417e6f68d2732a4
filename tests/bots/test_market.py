from contextlib import asynccontextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest

from optiq_sim.bots import crowd
from optiq_sim.engine.events import Kill, MarketNotice, Reject, StatusChanged, Trade
from optiq_sim.engine.operations.requests import KillSwitch, KillSwitchAction, MoveUnderlying, SetPhase
from optiq_sim.engine.vocabulary import InstrumentState, UpdateType
from optiq_sim.reference import ConfigError, load_market, parse_market
from optiq_sim.reference.config.bots import Bot
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options
from optiq_sim.testkit import ControlError
from tests.support.markets import QUICK_NIGHTS

FCE, FIB, PXA = 10_000_000, 11_000_000, 20_000_000
MARKETS = Path(__file__).parents[2] / "config" / "markets"


class Market:
    def __init__(self, exchange):
        self.exchange, self.events = exchange, []
        exchange.outlets.observers.append(lambda _, events: self.events.extend(events))

    async def advance(self, seconds):
        await self.exchange.timeline.advance_by(seconds * 10**9)

    def seen(self, kind):
        return [each for each in self.events if type(each) is kind]

    def trades(self):
        return [
            (each.time, each.instrument.symbol_index, each.price, each.quantity) for each in self.seen(Trade)
        ]

    def inspector(self, contract=FCE):
        return self.exchange.partitions[
            self.exchange.reference.contracts[contract].partition
        ].engine.inspector

    def orders(self):
        return [
            order for each in self.exchange.partitions.values() for order in each.engine.inspector.orders()
        ]

    def two_sided(self, contract):
        inspector = self.inspector(contract)
        return [each for each in inspector.listed(contract) if all(inspector.depth(each.symbol_index))]

    def touch(self, contract):
        inspector = self.inspector(contract)
        bids, offers = inspector.depth(inspector.listed(contract)[0].symbol_index)
        return bids[0].price, offers[0].price


@pytest.fixture
def market(tmp_path):
    @asynccontextmanager
    async def start(text="", products=(), start="2026-06-15T10:00", **options):
        config = tmp_path / "market.toml"
        config.write_text(f"{text}\n[bots]\nlevels = 2\nproducts = {[*products]}")
        options = {"segments": ["IDD"], "clock": "manual", "ephemeral_ports": True, "bots": True} | options
        async with Exchange(
            Options(config=config, start=datetime.fromisoformat(start), **options)
        ) as exchange:
            yield Market(exchange)
            assert not exchange.outlets.faults
            assert not any(each.faults for each in exchange.partitions.values())

    return start


async def test_the_whole_market_is_alive_at_once_and_no_bot_is_refused(market):
    async with market(segments=[]) as running:
        contracts = running.exchange.reference.products
        quoted = {name: running.two_sided(each.symbol_index) for name, each in contracts.items()}
        await running.advance(15)

        assert [name for name, books in quoted.items() if not books] == ["PWS", "WKI"]
        assert (len(quoted["EBM"]), len(quoted["FIB"])) == (8, 4)
        assert {each.strike for each in quoted["PXA"]} == set(range(730_000, 770_001, 10_000))
        assert len(running.trades()) > 30
        assert running.exchange.bots.desk.refusals == 0


async def test_a_run_repeats_after_a_reset_and_differs_with_the_seed(market):
    async with market(products=["FCE", "PXD"]) as running:
        await running.advance(10)
        first = running.trades()
        await running.exchange.reset()
        running.events.clear()
        await running.advance(4)
        await running.advance(6)
        assert running.trades() == first
    async with market(products=["FCE", "PXD"], seed=1) as running:
        await running.advance(10)
        assert [] != running.trades() != first


@pytest.mark.parametrize(("schedule", "days"), [("open", 1), ("timetable", 3)])
async def test_days_pass_in_few_beats_and_end_with_full_books(market, schedule, days):
    # Spike protection has a timer for every minute, which would take most of the time.
    text = f"{QUICK_NIGHTS}\n[contracts]\nFCE.spike_protection = false\nFIB.limit_interruption = false"
    async with market(text, ["FCE"], start="2026-06-19T10:00", schedule=schedule) as running:
        orders = len(running.orders())

        await running.advance(days * 86_400)  # over an expiry

        assert 10 < len({time for time, *_ in running.trades()}) <= crowd.MOST_BEATS_A_JUMP + 2
        assert len(running.two_sided(FCE)) == 4
        assert len(running.orders()) <= orders + 2
        assert running.seen(Reject) == []


async def test_options_still_wait_for_their_underlying_to_open(market):
    async with market(products=["FCE", "PXA"], schedule="timetable", start="2026-06-15T08:59:50") as running:
        await running.advance(9)
        assert running.inspector().underlying("PARIS40").price == 7500
        await running.advance(5)
        assert running.inspector().underlying("PARIS40").price != 7500


async def test_makers_walk_to_a_moved_underlying_without_breaching_anything(market):
    async with market(products=["FCE", "PXW"]) as running:
        running.exchange.operate(110, MoveUnderlying("PARIS40", Decimal(7200)))

        await running.advance(70)

        assert abs(running.touch(FCE)[0] - 720_000) < 2000
        assert running.seen(Reject) == []
        assert not [each for each in running.seen(StatusChanged) if each.instrument_state]


async def test_bots_wait_out_a_halt_and_take_their_orders_along_when_they_stop(market):
    async with market(products=["FCE"]) as running:
        running.exchange.operate(110, SetPhase(FCE, BookState.HALTED))
        await running.advance(5)
        assert running.seen(Reject) == running.seen(Kill) == []

        running.exchange.switch_bots(dict.fromkeys(Bot, False))

        assert running.orders() == []
        assert running.exchange.bots.next_due is None


async def test_refused_bots_pause_and_log_it_once(market, caplog):
    caplog.set_level("INFO")
    async with market(products=["FCE"]) as running:
        running.exchange.operate(110, KillSwitch("00009001", KillSwitchAction.KILL))
        await running.advance(25)
        assert len({each.time for each in running.seen(Reject)}) == 3
        assert caplog.text.count("A bot was refused") == 1

        running.exchange.operate(110, KillSwitch("00009001", KillSwitchAction.CLEAR))
        await running.advance(10)
        assert len(running.two_sided(FCE)) == 4


async def test_the_flash_crash_trips_the_safeguards_and_recovers(market):
    async with market((MARKETS / "flash-crash.toml").read_text(), ["FCE", "FIB"]) as running:
        await running.advance(280)

        notices = {update[0] for each in running.seen(MarketNotice) for update in each.updates}
        states = {each.instrument_state for each in running.seen(StatusChanged)}
        assert UpdateType.FSP_TRIGGERED in notices
        assert {
            InstrumentState.RESERVED_LIMIT_INTERRUPTION,
            InstrumentState.RESERVED_DYNAMIC_COLLARS,
        } <= states
        for contract, level in ((FCE, 750_000), (FIB, 3_500_000)):
            assert {each.state for each in running.inspector().instruments(contract)} == {
                BookState.CONTINUOUS
            }
            assert running.touch(contract)[0] == pytest.approx(level, rel=0.005)


@pytest.mark.parametrize("file", sorted(MARKETS.iterdir()), ids=lambda file: file.stem)
def test_a_named_market_is_found_from_any_folder(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    assert (
        load_market(Path(file.stem)).settings.bots
        == load_market(file).settings.bots
        != load_market().settings.bots
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('products = ["FCX"]', "bots.products"),
        ('run = ["maker"]', "bots.run"),
        ("beat_seconds = nan", "bots.beat_seconds"),
        ("responses = [{ up_to = 9, fill_percent = 1 }, { up_to = 9, fill_percent = 2 }]", "bots.responses"),
    ],
)
def test_a_bad_key_is_named(text, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_market(f"[bots]\n{text}")


async def test_bots_with_nothing_to_trade_stop_the_start(market):
    with pytest.raises(StartupError, match=r"bots\.products"):
        async with market(products=["EBM"]):
            pass


@pytest.mark.optiq(bots=True, market="bots.products = ['FCE']")
async def test_a_crash_can_be_started_at_any_time_but_only_one_at_once(optiq):
    await optiq.control.post("/v1/bots/crash")
    await optiq.advance(20)

    assert float((await optiq.control.get("/v1/underlyings/PARIS40"))["price"]) == pytest.approx(7200, abs=15)
    with pytest.raises(ControlError, match="already under way"):
        await optiq.control.post("/v1/bots/crash")
