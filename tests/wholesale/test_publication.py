import csv
from dataclasses import replace
from decimal import Decimal

import httpx
import pytest

from optiq_sim.engine.wholesale.events import PackageTraded
from optiq_sim.mdg.publishers.standing import CONTRACT_FIELDS
from optiq_sim.testkit import AccountType, Bust, ControlError, Fill, Instrument, PriceNotation
from optiq_sim.testkit.messages.strategies import CreateStrategy, StrategyLeg
from tests.mdg import rig
from tests.support.engine import market
from tests.support.markets import QUICK_NIGHTS
from tests.support.wholesale import BUY, CROSS, SELL, figures, fills, outright, package, published, verdict

STRUCTURE, TRADE, STATISTICS = "LISPackageStructure", "FullTradeInformation", "Statistics"


async def test_an_outright_prints_once_and_then_adds_to_each_volume(optiq):
    future, feed, member = await optiq.instrument("FCE"), await optiq.feed("IDD"), await optiq.member()
    await member.perform(outright(CROSS, 500, future, 7500))

    trade, off_book, total = await published(optiq, feed)

    fill, _ = await fills(member)
    assert trade.mifidExecutionID == f"{fill.execution_id}{future.details['isin']}"
    assert trade.tradeUniqueIdentifier == fill.trade_id
    assert (figures(off_book), figures(total)) == ({16: 1, 19: 500}, {23: 500})


async def test_a_package_shows_its_structure_then_one_trade_then_each_legs_volumes(optiq):
    near, far = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=1)
    feed, member, legs = await optiq.feed("IDD"), await optiq.member(), [(1, near, 7510), (-1, far, 7500)]
    ack = await member.perform(package(BUY, 600, "E", *legs))
    await optiq.sync()
    assert feed.drain() == []

    await member.perform(package(SELL, 600, "E", *legs, transaction_id=ack.transaction_id))

    structure, trade, *statistics = messages = await published(optiq, feed)
    assert rig.names(messages) == [STRUCTURE, TRADE, STATISTICS, STATISTICS]
    assert structure.mifidExecutionID == trade.mifidExecutionID == f"{ack.transaction_id}0010000000"
    assert (structure.strategyCode, structure.eMM, trade.tradeUniqueIdentifier) == ("E", 4, None)
    assert [
        (each.legSymbolIndex, each.legLastPx, each.legLastQty) for each in structure.PackageComponents
    ] == [
        (near.symbol_index, 751000, 600),
        (far.symbol_index, 750000, 600),
    ]
    assert [figures(each) for each in statistics] == [{16: 1, 19: 600, 23: 600}] * 2


@pytest.mark.optiq(market="contracts.PXA.wholesale.threshold = 20")
async def test_a_delta_neutral_package_is_answered_in_parts_on_all_its_legs(optiq, protocol):
    """The example of the Milan migration guide, with the flow of Kinematics 12.2."""
    call, future = await optiq.instrument("PXA", strike=7500), await optiq.instrument("FCE")
    initiator, first, second = [await optiq.member(f"0000100{n}", protocol=protocol) for n in (1, 2, 3)]
    legs = [(1, call, 60), (-50, future, 7500)]
    unlisted = package(SELL, 20, "V", *legs, price=60)
    assert await verdict(initiator, unlisted) == "wholesale_legs"
    definition = (StrategyLeg(BUY, 1, call), StrategyLeg(SELL, 50, future, 7500))
    strategy = await initiator.perform(CreateStrategy(strategy_code="V", legs=definition))
    strategy, feed = await optiq.control.instrument(strategy.symbol_index), await optiq.feed("IDD")

    ack = await initiator.perform(package(SELL, 20, "V", *legs, named=strategy))
    reaction = {"named": strategy, "transaction_id": ack.transaction_id}
    assert await verdict(first, package(BUY, 8, "V", legs[0], price=60, **reaction)) == "wholesale_legs"
    assert await verdict(first, package(BUY, 7, "V", *legs, **reaction)) == "not_delta_neutral"
    await first.perform(package(BUY, 8, "V", *legs, **reaction))
    await second.perform(package(BUY, 12, "V", *legs, **reaction))

    for member, options, futures in ((first, 8, 4), (second, 12, 6)):
        assert [(each.side, each.quantity, each.price, each.trade_type) for each in await fills(member)] == [
            (BUY, options, 60, 2),
            (SELL, futures, 7500, 34),
        ]
    messages = await published(optiq, feed)
    assert rig.names(messages) == [STRUCTURE, TRADE, TRADE, TRADE, STATISTICS, STATISTICS]
    assert [(each.symbolIndex, each.tradeType, each.mifidQuantity) for each in messages[1:4]] == [
        (call.contract_symbol_index, 4, "20"),
        (future.symbol_index, 34, "4"),
        (future.symbol_index, 34, "6"),
    ]


@pytest.mark.optiq(segments=["EQD"])
async def test_a_cash_leg_is_filled_and_copied_but_left_to_the_cash_feed(optiq, protocol):
    call = await optiq.instrument("TO1", kind="call", strike=60)
    member = await optiq.member(segment="EQD", partition=121, protocol=protocol)
    (row,) = [each for each in await optiq.control.get("/v1/underlyings") if each["symbol_index"] == 202]
    share, price = Instrument(symbol_index=202, price_decimals=2), row["price"]
    optiq.scales.learn(share)
    hedge = {"symbol_index": 202, "side": "sell", "ratio": 50, "price": price}
    created = await optiq.control.post(
        f"/v1/contracts/{call.contract_symbol_index}/strategies",
        code="V",
        legs=[{"symbol_index": call.symbol_index, "side": "buy"}, hedge],
    )
    feed, copy, premium = await optiq.feed("EQD"), await optiq.drop_copy(), round(call.reference_price, 1)

    await member.perform(
        package(CROSS, 250, "V", (1, call, premium), (-50, share, price), named=Instrument.from_row(created))
    )

    for session in (member, copy):
        assert [(each.quantity, each.trade_type) for each in await fills(session)][1:3] == [
            (250, 2),
            (12_500, 26),
        ]
    assert rig.names(await published(optiq, feed)) == [STRUCTURE, TRADE, STATISTICS]


async def test_the_drop_copy_has_each_fill_with_its_own_client_and_no_acknowledgement(optiq, protocol):
    future, copy = await optiq.instrument("FCE"), await optiq.drop_copy()
    member, stranger = await optiq.member(protocol=protocol), await optiq.member("00001002")
    await verdict(member, outright(CROSS, 499, future, 7500))
    ack = await member.perform(
        outright(CROSS, 500, future, 7500, seller_account_type=AccountType.CLIENT, account="BOOK7")
    )

    buy, sell = await copy.sync()

    assert [(type(each), each.emm, each.transaction_id) for each in (buy, sell)] == [
        (Fill, 4, ack.transaction_id)
    ] * 2
    assert [[each.raw.get(tag) for tag in (54, 6399, 29, 1)] for each in (buy, sell)] == [
        [b"1", b"2", b"7", b"BOOK7"],
        [b"2", b"1", b"9", b"BOOK7"],
    ]
    assert await stranger.sync() == []


@pytest.mark.optiq(market=QUICK_NIGHTS)
async def test_a_deferred_trade_stays_off_the_feed_even_when_it_is_busted(optiq):
    call, feed, member = await optiq.instrument("PXA"), await optiq.feed("IDD"), await optiq.member()
    for lots in (500, 600):
        await member.perform(outright(CROSS, lots, call, 60, deferred=True))
    busted = (await fills(member))[0].execution_id
    await optiq.control.post("/v1/trades/bust", symbol_index=call.symbol_index, execution_id=busted)
    assert [type(report) for report in await member.sync()] == [Bust, Bust]
    assert feed.drain() == []

    await optiq.advance_to("2026-06-16T00:01")

    (trade,) = [each for each in await published(optiq, feed) if each.message_name == TRADE]
    assert (trade.mifidQuantity, trade.mMTPublicationMode, trade.tradeQualifier) == ("600", "LRGS", 128)
    assert trade.tradingDateTime < trade.publicationDateTime


async def test_a_final_price_is_rebroadcast_and_copied_and_the_volume_counts_once(optiq, protocol):
    future, copy = await optiq.instrument("FCT"), await optiq.drop_copy()
    feed, member = await optiq.feed("IDD"), await optiq.member(protocol=protocol)
    assert await verdict(member, outright(CROSS, 100, future, 45)) == "price_notation"
    await member.perform(outright(CROSS, 100, future, -45, notation=PriceNotation.BASIS_POINTS))
    await optiq.control.patch("/v1/underlyings/PARIS40", price="7200")
    await optiq.control.post(f"/v1/contracts/{future.contract_symbol_index}/settle")

    messages = [each for each in await published(optiq, feed) if each.message_name in (TRADE, STATISTICS)]
    first, _, _, final, off_book, total = messages
    assert (first.rebroadcastIndicator, final.rebroadcastIndicator) == (0, 1)
    assert first.mifidExecutionID == final.mifidExecutionID
    # 7200 + 320 - 30, less 45 basis points of 7200 for 4 days
    assert (final.evaluatedPrice, final.messagePriceNotation) == (7_489_640, 2)
    assert (figures(off_book), figures(total)) == ({19: 100}, {23: 100})
    assert [(each.trade_type, str(each.evaluated_price)) for each in await fills(copy)][1:3] == [
        (101, "7789.630"),
        (2, "7489.640"),
    ]


@pytest.mark.optiq(segments=["CMO"])
async def test_a_trade_at_settlement_is_final_once_unless_it_was_busted(optiq):
    at_settlement, future = await optiq.instrument("TBM", expiry=1), await optiq.instrument("EBM", expiry=1)
    member, copy = await optiq.member(segment="CMO"), await optiq.drop_copy()

    async def trade(lots):
        await member.buy(at_settlement, lots, "0.5")
        await member.sell(at_settlement, lots, "0.5")
        return await fills(member)

    busted = (await trade(1))[0].execution_id
    await trade(2)
    await optiq.control.post("/v1/trades/bust", symbol_index=at_settlement.symbol_index, execution_id=busted)
    for price in ("230", "231"):
        await optiq.control.post(f"/v1/instruments/{future.symbol_index}/settlement-price", price=price)
    await trade(3)

    finals = [each for each in await fills(copy) if each.trade_type == 1 and each.side == BUY]
    assert [(each.quantity, each.evaluated_price, each.final_symbol_index) for each in finals] == [
        (2, Decimal("230.5"), future.symbol_index),
        (3, Decimal("231.5"), future.symbol_index),
    ]


@pytest.mark.optiq(market=QUICK_NIGHTS)
async def test_the_final_parameters_follow_the_close_and_are_the_next_days_preliminary_ones(optiq):
    path = f"/v1/contracts/{(await optiq.instrument('FCT')).contract_symbol_index}"

    async def front_row(stage):
        async with httpx.AsyncClient(trust_env=False, verify=False) as client:
            response = await client.get(f"{optiq.control.url}{path}/conversion-parameters/{stage}")
        return next(csv.DictReader(response.text.splitlines()))

    with pytest.raises(ControlError, match="the index has not closed"):
        await optiq.control.get(f"{path}/conversion-parameters/final")
    assert "synthetic_index" not in await front_row("preliminary")
    await optiq.control.patch(f"{path}/total-return", dividend_index="325.5")
    await optiq.advance_to("18:00")

    final = await front_row("final")
    assert (final["days_to_expiry"], final["previous_synthetic_index"]) == ("4", "7790")
    assert (final["synthetic_index"], final["settlement_price"]) == ("7795.5", "7795.920")
    await optiq.next_day()
    assert (await front_row("preliminary"))["previous_synthetic_index"] == "7795.5"


def test_a_snapshot_has_a_packages_structure_after_its_trade():
    traded = rig.trade(instrument=replace(rig.S1, strategy_code="E"), emm=4, trade_type=4)
    feed = rig.Rig().start()
    feed.publish(PackageTraded(rig.NOW, traded, [(rig.M1.symbol_index, 1, 750000, 3)]), traded)

    image = feed.image("REFT")

    assert [(each.message_name, each.rebroadcastIndicator) for each in image[1:3]] == [
        (TRADE, 1),
        (STRUCTURE, 1),
    ]


def test_standing_data_names_the_pricing_algorithm():
    products = market("").products
    fields = [
        {name: value for part in CONTRACT_FIELDS for name, value in part(products[product]).items()}
        for product in ("FCE", "FCT", "TBM")
    ]
    assert [each["pricingAlgorithm"] for each in fields] == [0, 1, 4]
