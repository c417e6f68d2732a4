"""The feed of a running exchange."""

import asyncio
import random
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from optiq_sim.cli import application
from optiq_sim.testkit import Rejected, TimeInForce


async def whole(optiq, feed):
    await optiq.control.post("/v1/feed/snapshot")
    assert feed.synchronised


async def test_a_bid_shows_on_the_feed(optiq):
    feed = await optiq.feed("IDD")
    future = await optiq.instrument("FCE")
    member = await optiq.member("00001001")

    await member.buy(future, 5, "7500.5")

    assert feed.updates(future.price_decimals) == [["3:5@7500.5", "1:5@7500.5"]]


async def test_the_morning_comes_in_the_guaranteed_order(optiq):
    feed = await optiq.feed("IDD")
    await optiq.reset()

    messages = feed.drain()
    first_seen = list(dict.fromkeys(each.template_id for each in messages if each.pack != "REFI"))
    assert first_seen == [1101, 1013, 1014, 1012, 1006, 1005, 1001, 1003, 1106]
    numbers = [each.mDSeqNum for each in messages if each.template_id != 1101]
    assert numbers == list(range(1, len(numbers) + 1))
    assert feed.synchronised
    assert not feed.gaps


@pytest.mark.parametrize("seed", range(2))
async def test_the_book_from_the_feed_is_the_engine_s_whenever_one_joins(optiq, seed):
    chance = random.Random(seed)
    future = await optiq.instrument("FCE")
    member = await optiq.member("00001001")
    feeds, orders = [], []
    for step in range(300):
        if step % 70 == 0:
            feeds.append(await optiq.feed("IDD", packs=["FBMU", "BBBO"]))
        if step % 100 == 99:
            await whole(optiq, feeds[-1])
        price, quantity, roll = 7495 + chance.randrange(10), chance.randint(1, 9), chance.random()
        with suppress(Rejected):
            if orders and roll < 0.2:
                await member.cancel(chance.choice(orders))
            elif orders and roll < 0.4:
                await member.amend(chance.choice(orders), quantity=quantity, price=price)
            else:
                validity = TimeInForce.IOC if roll > 0.9 else TimeInForce.DAY
                enter = chance.choice([member.buy, member.sell])
                orders.append(await enter(future, quantity, price, time_in_force=validity))

        if step % 100 == 99:
            served = await optiq.control.book(future)
            bids, offers = (
                [
                    (future.scaled(level["price"]), level["quantity"], level["orders"])
                    for level in served[side]
                ]
                for side in ("bids", "offers")
            )
            assert bids
            assert offers
            for feed in feeds:
                book, limits = feed.book(future.symbol_index), feed.book(future.symbol_index, pack="BBBO")
                assert (book.bids, book.offers) == (bids, offers)
                assert (book.best_bid, book.best_offer) == (bids[0], offers[0])
                assert (limits.best_bid, limits.best_offer, limits.bids) == (bids[0], offers[0], [])


async def watch(optiq, *arguments):
    command = ["watch", *arguments, "--once", "--control", optiq.control.url]
    return await asyncio.to_thread(CliRunner().invoke, application(["watch"]), command)


@pytest.mark.optiq(market="feed.snapshot_seconds = 0.01\nfeed.health_seconds = 0.01")
async def test_watch_joins_late_and_shows_the_book_and_its_trades(optiq):
    future = await optiq.instrument("FCE")
    member = await optiq.member("00001001")
    await member.buy(future, 5, "7500.5")
    await member.sell(future, 7, "7502")
    await member.sell(future, 2, "7500.5")

    for target in ("fce", str(future.symbol_index)):
        lines = [" ".join(line.split()) for line in (await watch(optiq, target)).output.splitlines()]

        assert lines[0] == f"FCE future 2026-06-19 symbol index {future.symbol_index} Continuous"
        assert lines[1].endswith("last 7500.50 volume 2")
        assert "1 3 7500.50 7502.00 7 1" in lines
        assert "08:00:00.000 2 7500.50" in lines


@pytest.mark.parametrize("target", ["NOPE", "42"])
async def test_watch_names_what_it_cannot_find(optiq, target):
    result = await watch(optiq, target)

    assert result.exit_code == 1
    assert target in result.output
