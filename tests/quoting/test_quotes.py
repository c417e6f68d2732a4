"""Quotes through sockets. The published flows are scenarios, in config/scenarios/quoting."""

import logging

import pytest

from optiq_sim.testkit import AccountType, Fill, Kill, Quote, Quotes, Rejected, SignIn, Stp

MAKER = "00002001"


async def signed_in(optiq, instrument, segment="IDD", **fields):
    maker = await optiq.member(MAKER, segment)
    await maker.sign_in(instrument.contract, **fields)
    return maker


def sides(ack):
    return [(entry.bid, entry.offer) for entry in ack.entries]


async def test_a_fault_in_the_block_rejects_the_whole_message(optiq):
    future = await optiq.instrument("FCE")
    maker, good = await signed_in(optiq, future), Quote(future, 1, 7499, 1, 7501)
    for entries, fields, reason in [
        ([], {}, "bad_group_count"),
        ([good] * 31, {}, "bad_group_count"),
        ([good], {"account": "X"}, "unexpected_field"),
        ([good], {"rfe_answer": True}, "unexpected_field"),
        ([good], {"overrides": {"rFEAnswer": 2}}, "invalid_value"),
        ([good], {"overrides": {"executionInstruction": 0b100}}, "unexpected_field"),
        ([good], {"overrides": {"executionInstruction": 0b11}}, "several_stp_types"),
        ([good], {"investment_code": None}, "missing_investment_code"),
        ([good], {"capacity": 3}, "capacity_mismatch"),
        ([good], {"firm": "00002002"}, "unknown_firm"),
        ([good, Quote(future, 1, 7499, emm=77)], {}, "invalid_value"),
    ]:
        answer = await maker.request(Quotes(entries=tuple(entries), **fields))
        assert (answer.reason, answer.raw.rejectedMessageID) == (reason, 8), fields
    assert (await optiq.control.book(future))["bids"] == []


async def test_one_bad_entry_leaves_the_others_standing(optiq, caplog):
    first, second, third = [await optiq.instrument("FCE", expiry=place) for place in range(3)]
    maker = await signed_in(optiq, first)
    with caplog.at_level(logging.INFO, "optiq_sim.refusals"):
        ack = await maker.quote(
            Quote(first.contract, 1, 7499),
            Quote(first, 1, None, 2**64 - 2, 7501),
            Quote(second, 1, 7499, emm=4),
            Quote(second, 1, -1, 1, 7501),
            Quote(third, 1, 7499, 1, 7501),
        )
    assert sides(ack) == [
        ("unknown_instrument", "unknown_instrument"),
        ("quote_without_price", "quantity_limit"),
        ("mechanism_not_allowed", "mechanism_not_allowed"),
        ("price_not_positive", "new"),
        ("new", "new"),
    ]
    assert "the price -1.00 is not above zero" in caplog.text


async def test_what_bars_the_quoter_marks_every_entry(optiq):
    future = await optiq.instrument("FCE")
    maker, quote = await signed_in(optiq, future), Quote(future, 1, 7499, 1, 7501)
    assert sides(await maker.quote(quote, account_type=AccountType.HOUSE)) == [("account_not_allowed",) * 2]
    await optiq.control.post(f"/v1/firms/{MAKER}/kill-switch", action="suspend")
    assert sides(await maker.quote(quote)) == [("suspended_by_exchange",) * 2]


async def test_cancel_only_takes_nothing_but_a_size_of_zero(optiq):
    future = await optiq.instrument("FCE")
    maker = await signed_in(optiq, future)
    await maker.quote(Quote(future, 1, 7499, 1, 7501))
    path = f"/v1/contracts/{future.contract.symbol_index}/phase"
    await optiq.control.post(path, phase="call", order_entry="cancel_only")
    assert sides(await maker.quote(Quote(future, 0, None, 2, 7502))) == [("cancelled", "order_entry_closed")]


async def test_ids_outlast_a_full_execution_but_not_a_reset(optiq):
    future = await optiq.instrument("FCE")
    maker, broker = await signed_in(optiq, future), await optiq.member("00001001", "IDD")

    async def ids():
        (entry,) = (await maker.quote(Quote(future, 1, 7499, 1, 7501))).entries
        return {entry.bid_id, entry.offer_id}

    first = await ids()
    await broker.sell(future, 1, 7499)
    assert await ids() == first
    await maker.quote(Quote(future, 0, None, 0, None))
    second = await ids()
    await maker.mass_cancel(future)
    third = await ids()
    await broker.sell(future, 1, 7499)
    await broker.buy(future, 1, 7501)
    await maker.mass_cancel(future.contract)  # with nothing left to kill
    assert len(first | second | third | await ids()) == 8


async def test_the_drop_copy_shows_a_quotes_fills_with_the_sign_ins_clearing_data(optiq):
    future, copy = await optiq.instrument("FCE"), await optiq.drop_copy()
    maker = await signed_in(optiq, future, account="DESK7", free_text="hello")
    broker = await optiq.member("00001001", "IDD")
    (entry,) = (await maker.quote(Quote(future, 5, 7499, 5, 7501), investment_code=11)).entries
    await maker.sign_in(future.contract, account="LATER")
    await maker.quote(Quote(future, 5, 7499, 5, 7502), investment_code=22)
    await broker.sell(future, 2, 7499)
    await maker.mass_cancel(future)

    (fill,) = [each for each in await copy.sync() if each.order_id in (entry.bid_id, entry.offer_id)]
    assert (type(fill), fill.quantity, fill.leaves) == (Fill, 2, 3)
    assert [fill.raw.get(tag) for tag in (1, 58, 6399, 524)] == [b"DESK7", b"hello", b"6", b"11"]


async def test_spike_protection_kills_a_quote_that_would_trade_beyond_it(optiq_start):
    optiq = await optiq_start(market="[contracts.FCE]\nspike_protection = { spread = 10 }")
    future = await optiq.instrument("FCE")
    maker, broker = await signed_in(optiq, future), await optiq.member("00001001", "IDD")
    await broker.sell(future, 1, 7520)
    assert sides(await maker.quote(Quote(future, 1, 7520))) == [("new", None)]
    assert (await maker.wait_for(Kill)).reason == 36


@pytest.mark.optiq(segments=["EQD", "SP"])
async def test_market_making_stays_on_its_own_partition(optiq):
    near, far = await optiq.instrument("ASL"), await optiq.instrument("TO1")
    maker = await signed_in(optiq, near, "EQD")
    assert (await maker.request(SignIn(contract=far.contract))).reason == "unknown_instrument"
    assert sides(await maker.quote(Quote(far, 1, 1))) == [("unknown_instrument",) * 2]
    for fields in ({"partition": 121}, {"access": 200212}, {"access": 200111}, {"access": 5}):
        assert (await maker.request(SignIn(contract=near.contract, **fields))).reason == "notified_access"
    with pytest.raises(Rejected, match="stp_not_allowed"):
        await maker.quote(Quote(near, 1, 1), stp=Stp.INCOMING)
    provider = await optiq.member(MAKER, "SP")
    assert (await provider.request(SignIn(contract=near.contract))).reason == "mechanism_not_allowed"


@pytest.mark.optiq(market="[gateway]\nnull_quote_error_code = true")
async def test_an_accepted_side_can_have_a_null_code(optiq):
    future = await optiq.instrument("FCE")
    (entry,) = (await (await signed_in(optiq, future)).quote(Quote(future, 1, 7499, 1, "7501.1"))).entries
    assert (entry.bid_code, entry.offer_code) == (None, 1900)
