import asyncio
import json
from decimal import Decimal
from random import Random

import pytest
from typer.testing import CliRunner

from optiq_sim.cli import application
from optiq_sim.engine.operations.requests import SetConditions, SetPhase
from optiq_sim.reference import ConfigError, parse_market
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.testkit import AccountType, ControlError, Quote
from tests.quoting.maker import Maker
from tests.support.engine import BUY, SELL, Partition

MAKER = "00002001"
SPREAD_CLASS_X = """
[spread_tables.X]
rows = [
    { months = 9, spread = 0.25, collar_multiplier = 1 },
    { months = 9, from_price = 8.34, spread = "3%", collar_multiplier = 1 },
    { months = 9, from_price = 50.01, spread = 1.5, collar_multiplier = 1 },
    { months = 18, spread = 0.5, collar_multiplier = 1 },
    { months = 18, from_price = 8.34, spread = "6%", collar_multiplier = 1 },
    { months = 18, from_price = 50.01, spread = 3, collar_multiplier = 1 },
    { spread = 0.75, collar_multiplier = 1 },
    { from_price = 8.34, spread = "9%", collar_multiplier = 1 },
    { from_price = 50.01, spread = 4.5, collar_multiplier = 1 },
]
[contracts.FCE]
ticks = 0.01
collars = false
spike_protection = false
expiries = { count = 3, then_quarterly = 0, months = [11] }
market_making = { spreads = "X", expiries = 3 }
"""


async def obligations(optiq, instrument):
    path = f"/v1/contracts/{instrument.contract.symbol_index}/obligations"
    return (await optiq.control.get(path, firm=MAKER))["obligations"]


async def signed_in(optiq, instrument):
    maker = await optiq.member(MAKER, "IDD")
    await maker.sign_in(instrument.contract)
    return maker


@pytest.mark.optiq(market=SPREAD_CLASS_X)
async def test_the_spread_class_of_hmw_8_1_2(optiq):
    futures = [await optiq.instrument("FCE", expiry=place) for place in range(3)]
    maker = await signed_in(optiq, futures[0])
    for bid, spreads in {"8.33": "0.25 0.5 0.75", "20": "0.6 1.2 1.8", "80": "1.5 3 4.5"}.items():
        for excess, quoted in ((0, 1), (Decimal("0.01"), 0)):
            offers = [Decimal(bid) + Decimal(spread) + excess for spread in spreads.split()]
            await maker.quote(
                *(Quote(each, 1, bid, 1, offer) for each, offer in zip(futures, offers, strict=True))
            )
            assert [row["series_quoted"] for row in await obligations(optiq, futures[0])] == [quoted] * 3


@pytest.mark.optiq(
    market="""
    [contracts.PXA]
    collars = false
    expiries = { count = 2, then_quarterly = 0 }
    strikes = { interval = 60, each_side = 15 }
    """
)
async def test_the_near_the_money_example_of_hmw_8_2(optiq):
    """Both expiries have 50 series from 6,750 to 8,250, until the front one is given 50 more."""
    series = await optiq.control.instruments("PXA")
    front, back = sorted({each.expiry for each in series})
    for strike in range(7501, 7526):
        path = f"/v1/contracts/{series[0].contract.symbol_index}/strikes"
        await optiq.control.post(path, expiry=str(front), strike=str(strike))
    assert [row["series_required"] for row in await obligations(optiq, series[0])] == [20, 20]
    await optiq.next_day()
    assert [row["series_required"] for row in await obligations(optiq, series[0])] == [40, 20]

    maker = await signed_in(optiq, series[0])
    lowest = [each for each in series if each.expiry == back and each.strike >= 6750][:20]
    await maker.quote(*(Quote(each, 1, 5, 1, 6) for each in lowest))
    await optiq.advance(30)
    await optiq.control.patch("/v1/underlyings/PARIS40", price="7550")
    await optiq.advance(10)

    _, row = await obligations(optiq, series[0])
    assert (row["series_required"], row["series_quoted"]) == (20, 18)
    assert (row["present_seconds"], row["gaps"][-1]["fewest_quoted"]) == (30, 18)


async def test_orders_alone_meet_the_milan_futures_obligations_in_each_session(optiq):
    future, maker = await optiq.instrument("FIB"), await optiq.member(MAKER, "IDD")
    await maker.buy(future, 2, 34_990, account_type=AccountType.LIQUIDITY_PROVIDER)
    offer = await maker.sell(future, 2, 35_010, account_type=AccountType.LIQUIDITY_PROVIDER)
    await optiq.advance_to("17:31")
    await maker.amend(offer, quantity=1)
    await optiq.advance(180)

    day, evening = await obligations(optiq, future)
    assert (day["role"], day["presence_percent"], day["obliged_seconds"]) == ("scheme", 100, 7.5 * 3600)
    assert (evening["role"], evening["presence_percent"], evening["met"]) == ("extended_hours", 25, False)
    assert evening["gaps"] == [
        {"start": "2026-06-15T17:31:00.000+02:00", "end": "2026-06-15T17:34:00.000+02:00", "fewest_quoted": 0}
    ]
    assert [(each["fault"], each["seconds"]) for each in evening["faults"]] == [("too_small", 180)]


@pytest.mark.parametrize(("role", "in_stress"), [("scheme", 1), ("agreement", 0)])
def test_stress_relaxes_the_scheme_but_not_the_agreement(role, in_stress):
    fce = Partition("FCE", f'[contracts.FCE.market_making]\nroles = ["{role}"]\nmin_quantity = 10')
    maker, contract, front = Maker(fce), fce.contract.symbol_index, fce.instruments[0].symbol_index
    maker.quote((front, 10, 750_000, 10, 751_500))
    assert maker.performances()[0].series_quoted == 0
    fce.send(SetConditions(contract, quality_spread_factor=2))
    assert maker.performances()[0].series_quoted == 1
    maker.quote((front, 5, 750_000, 5, 751_500))
    assert maker.performances()[0].series_quoted == 0
    fce.send(SetConditions(contract, stressed=True))
    assert maker.performances()[0].series_quoted == in_stress


def test_presence_equals_a_recount_second_by_second():
    dice, fce = Random(5), Partition("FCE", "[contracts.FCE.market_making]\nmin_quantity = 3")
    makers, contract = [Maker(fce, code=code) for code in (1, 2)], fce.contract.symbol_index
    front = fce.instruments[0].symbol_index
    book = fce.engine.rules.market.books[front]
    obliged = present = 0
    exceptional = False

    def best_of_the_firm(side):
        for level in side:
            lots = sum(o.leaves for o in level.orders() if o.terms.account_type == 6)
            if lots:
                return level.price, lots
        return None, 0

    for _ in range(600):
        roll, price, maker = dice.random(), 750_000 + 50 * dice.randint(-12, 12), dice.choice(makers)
        if roll < 0.6:
            maker.quote(
                (front, dice.randint(0, 6), price, dice.randint(0, 6), price + 50 * dice.randint(1, 30))
            )
        elif roll < 0.7:
            maker.order(front, dice.choice((BUY, SELL)), dice.randint(1, 4), price)
        elif roll < 0.92:
            fce.order(front, dice.choice((BUY, SELL)), dice.randint(1, 9), price, firm=maker.firm)
        elif roll < 0.96:
            exceptional = dice.random() < 0.3
            fce.send(SetConditions(contract, exceptional=exceptional))
        else:
            fce.send(SetPhase(contract, BookState.CALL if dice.random() < 0.3 else BookState.CONTINUOUS))
        if book.trading and not exceptional:
            (bid, bid_lots), (offer, offer_lots) = best_of_the_firm(book.bids), best_of_the_firm(book.offers)
            obliged += 1
            present += min(bid_lots, offer_lots) >= 3 and (offer - bid) * 1000 <= book.bids.best.price
        fce.wait(1)

    performance = makers[0].performances()[0]
    assert 0 < present < obliged < 600
    assert (performance.obliged_ns, performance.present_ns) == (obliged * 10**9, present * 10**9)
    assert sum(ns for _, ns in performance.faults_ns) == (obliged - present) * 10**9


@pytest.mark.optiq(segments=["IDD", "SP"])
async def test_a_report_needs_a_derivative_and_one_of_its_market_makers(optiq):
    warrant = await optiq.instrument("W0")
    for path, status in [
        ("10000000/obligations?firm=00001001", 404),
        ("10000000/obligations?form=00002001", 422),
        ("5/sign-ins", 404),
        (f"{warrant.symbol_index}/obligations", 409),
    ]:
        with pytest.raises(ControlError) as refused:
            await optiq.control.get(f"/v1/contracts/{path}")
        assert refused.value.status == status, path


async def test_the_command_says_where_a_firm_fell_short(optiq):
    future = await optiq.instrument("FCE")
    await (await signed_in(optiq, future)).quote(Quote(future, 1, 7490, 1, 7510))
    await optiq.advance(60)

    async def ctl(*words):
        arguments = ["ctl", "--control", optiq.endpoints["control"], *words]
        return await asyncio.to_thread(CliRunner().invoke, application(["ctl"]), arguments)

    missed = await ctl("obligations", "FCE", "--firm", MAKER)
    assert (missed.exit_code, "too_wide" in missed.output) == (3, True), missed.output
    await ctl("restart-obligations", "FCE")
    assert (await ctl("obligations", "FCE", "--firm", MAKER)).exit_code == 0
    assert json.loads((await ctl("sign-ins", "FCE", "--json")).output)[0]["live_sides"] == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('roles = ["extended_hours"]', "roles: extended_hours needs evening_from"),
        ('roles = ["agreement", "scheme"]', "one role in a session"),
        ('firms.00001001 = ["scheme"]', "firms.00001001: the firm lacks the market_maker role"),
        ("firms.00007777 = []", "firms.00007777"),
        ('spreads = "NOPE"', "market_making.spreads"),
        ("scheme_percent = 101", "above 100 percent"),
    ],
)
def test_a_bad_set_up_names_its_key(line, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_market(f"[contracts.FCE.market_making]\n{line}")
