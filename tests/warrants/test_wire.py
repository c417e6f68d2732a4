import csv
from decimal import Decimal

import pytest

from optiq_sim.engine.hybrid.requests import ProviderAction
from optiq_sim.testkit import ControlError, Fill, Rejected
from optiq_sim.testkit.messages.quoting import Quote, Quotes
from optiq_sim.testkit.messages.warrants import ProviderCommand

pytestmark = pytest.mark.optiq(segments=["SP"])


@pytest.mark.optiq(segments=["SP"], market='[warrants.X]\nlike = "W0"\ncount = 151')
async def test_a_message_quotes_150_warrants_and_no_more(optiq, protocol):
    listed = [each for each in await optiq.control.instruments() if each.product.startswith("X-")]
    provider = await optiq.member("00002001", "SP", protocol=protocol)
    for bid, result in (("0.49", "new"), ("0.48", "replaced")):
        ack = await provider.quote(*(Quote(each, 10, bid, 10, "0.51") for each in listed[:150]))
        assert [(entry.symbol_index, entry.bid) for entry in ack.entries] == [
            (each.symbol_index, result) for each in listed[:150]
        ]
    too_many = Quotes(entries=tuple(Quote(each, 10, "0.40", 10, "0.60") for each in listed))
    assert (await provider.request(too_many)).refuses
    book = await optiq.control.get(f"/v1/books/{listed[0].symbol_index}")
    assert book["bids"] == [{"price": "0.4800", "quantity": 10, "orders": 1}]


async def test_a_fault_in_the_block_refuses_the_whole_message(optiq, protocol):
    provider = await optiq.member("00002001", "SP", protocol=protocol)
    with pytest.raises(Rejected) as caught:
        await provider.quote(Quote(await optiq.instrument("W0"), 1, "0.49"), investment_code=None)
    assert caught.value.reason == "missing_investment_code"


@pytest.mark.optiq(segments=["IDD"])
async def test_a_derivative_has_no_provider_to_command_it(optiq, protocol):
    maker = await optiq.member("00002001", "IDD", protocol=protocol)
    command = ProviderCommand(instrument=await optiq.instrument("FCE"), action=ProviderAction.KNOCK_OUT)
    assert (await maker.request(command)).reason == "not_the_provider"


async def test_cleared_and_bilateral_trades_their_copies_and_the_next_days_files(optiq, protocol):
    async def file(kind, firm="00001004"):
        return [*csv.DictReader((await optiq.control.get(f"/v1/firms/{firm}/bilateral/{kind}")).splitlines())]

    warrant, copy = await optiq.instrument("W0"), await optiq.drop_copy(market="cash")
    provider, cleared, bilateral = [
        await optiq.member(firm, "SP", protocol=protocol) for firm in ("00002001", "00001001", "00001004")
    ]
    await provider.quote(Quote(warrant, 100, "0.49", 100, "0.51"))
    await cleared.buy(warrant, 1, "0.51")
    for side, quantity in ((bilateral.buy, 10), (bilateral.sell, 4), (bilateral.buy, 7)):
        await side(warrant, quantity)
    named = [
        [report.counterparty for report in await session.sync() if isinstance(report, Fill)]
        for session in (provider, cleared, bilateral, copy)
    ]
    assert named[:3] == [["1"] + ["00001004"] * 3, ["1"], ["00002001"] * 3]
    assert sorted(named[3]) == sorted(named[0] + named[1] + named[2])
    await optiq.control.post("/v1/trades/bust", symbol_index=warrant.symbol_index, execution_id=4)
    with pytest.raises(ControlError, match="next day"):
        await file("trades")

    await optiq.next_day()

    assert [(row["side"], row["quantity"], row["amount"]) for row in await file("trades")] == [
        ("buy", "10", "5.1000"),
        ("sell", "4", "1.9600"),
    ]
    (position,), (ours,), (theirs,) = [
        await file("positions"),
        await file("instructions"),
        await file("instructions", "00002001"),
    ]
    assert (position["net_quantity"], Decimal(position["net_amount"])) == ("6", Decimal("-3.14"))
    assert (position["counterparty"], position["settlement_date"]) == ("00002001", "2026-06-17")
    assert [ours[key] for key in ("message_type", "securities", "cash")] == ["MT541", "receive", "pay"]
    assert [theirs[key] for key in ("message_type", "quantity", "amount")] == ["MT543", "6", "3.1400"]
    with pytest.raises(ControlError, match="not opted out"):
        await file("trades", "00001001")


async def test_the_operator_knocks_out_only_what_has_a_barrier(optiq):
    hybrid, order_driven = [(await optiq.instrument(code)).symbol_index for code in ("W0", "WOD")]
    answer = await optiq.control.post(f"/v1/warrants/{hybrid}/knock-out")
    assert answer["barrier_state"] == "knocked_out_by_exchange"
    for path in (
        f"{hybrid}/knock-out",
        f"{order_driven}/knock-out",
        f"{order_driven}/knock-in",
        "7/knock-in",
    ):
        with pytest.raises(ControlError) as caught:
            await optiq.control.post(f"/v1/warrants/{path}")
        assert 400 <= caught.value.status < 500
