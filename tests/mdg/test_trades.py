"""FullTradeInformation and its MiFID II and MMT fields."""

from dataclasses import replace
from decimal import Decimal

import pytest

from optiq_sim.engine.events import TradeCancelled, TradeDetails
from optiq_sim.reference.vocabulary import InstrumentKind
from tests.mdg.rig import DAY, FCE, M1, NOW, REFERENCE, S1, SECOND, Rig, trade
from tests.support.official import VERSIONS, independent_decode

OPTION = REFERENCE.outrights(REFERENCE.products["PXA"], DAY)[0]
WARRANT = replace(
    M1,
    symbol_index=1234567,
    kind=InstrumentKind.WARRANT,
    contract=replace(FCE, segment=REFERENCE.segments["SP"]),
)


def published(*events):
    rig = Rig().start()
    rig.publish(*events)
    return rig.messages("REFT")


def test_an_independent_decoder_reads_a_conventional_trade():
    rig = Rig().start()
    rig.now += SECOND
    rig.publish(trade())
    (frame,) = rig.frames("REFT")

    expected = {
        "mDSeqNum": 1,
        "rebroadcastIndicator": 0,
        "eventTime": NOW,
        "symbolIndex": M1.symbol_index,
        "tradingDateTime": "2026-06-15T08:00:00.123456Z",
        "publicationDateTime": "2026-06-15T08:00:01.123456Z",
        "tradeType": "Conventional_Trade",
        "mifidInstrumentIdType": "ISIN",
        "mifidInstrumentID": M1.isin,
        "mifidExecutionID": f"99{M1.isin}",
        "mifidPrice": "7500.50",
        "mifidQuantity": "3",
        "mifidPriceNotation": "MONE",
        "mifidCurrency": "EUR",
        "miFIDNotionalAmount": "225015.00",
        "miFIDClearingFlag": "true",
        "mMTMarketMechanism": "Central_Limit_Order_Book",
        "mMTTradingMode": "Continuous_Trading",
        "mMTTransactionCategory": "-",
        "mMTModificationIndicator": "-",
        "mMTContributiontoPrice": "P",
        "mMTAlgorithmicIndicator": "-",
        "mMTPublicationMode": "-",
        "tradeQualifier": ["AggressiveOrder"],
        "venue": FCE.mic,
        "tradeUniqueIdentifier": "TVTIC1",
    }
    assert len(frame) == 464
    assert expected.items() <= independent_decode("mdg", frame).value.items()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"algorithmic": True}, {"mMTAlgorithmicIndicator": "ALGO"}),
        ({"qualifier": 1, "auction_period": 1}, {"mMTTradingMode": "O"}),
        ({"qualifier": 1, "auction_period": 2}, {"mMTTradingMode": "I"}),
        ({"qualifier": 1, "auction_period": 3}, {"mMTTradingMode": "K"}),
        ({"qualifier": 1}, {"mMTTradingMode": "U"}),
        ({"trade_type": 11}, {"mMTTransactionCategory": "TPAC"}),
        (
            {"instrument": S1, "price": -5},
            {"mifidExecutionID": "990010000001", "mifidPrice": "-0.05", "mifidInstrumentIdType": "OTHR"},
        ),
        ({"instrument": WARRANT}, {"mifidExecutionID": "00012345670010000000099", "miFIDClearingFlag": None}),
        ({"instrument": OPTION}, {"miFIDNotionalAmount": f"{OPTION.strike * 30 // 100}.00"}),
        ({"instrument": replace(M1, lot_multiplier=Decimal("0.333"))}, {"miFIDNotionalAmount": "7493.00"}),
        ({"price": 10**15, "quantity": 10**6}, {"miFIDNotionalAmount": None}),
        ({"emm": 7, "trade_type": 30}, {"mMTMarketMechanism": 5, "mMTTradingMode": "1"}),
        (
            {"emm": 4, "trade_type": 2, "qualifier": 128},
            {"mMTMarketMechanism": 4, "mMTTradingMode": "5", "mMTPublicationMode": "LRGS"},
        ),
        (
            {"emm": 4, "trade_type": 6},
            {"mifidPrice": None, "miFIDNotionalAmount": None, "mMTContributiontoPrice": "NPFT"},
        ),
        (
            {"instrument": S1, "emm": 4, "trade_type": 4, "details": TradeDetails(7000000001)},
            {
                "symbolIndex": FCE.symbol_index,
                "mifidExecutionID": "70000000010010000000",
                "mMTTransactionCategory": "TPAC",
            },
        ),
        (
            {"trade_type": 100, "details": TradeDetails(evaluated_price=559990, price_notation=2)},
            {"mifidPriceNotation": "BAPO", "evaluatedPrice": 559990, "miFIDNotionalAmount": "167997.00"},
        ),
        (
            {"rebroadcast": True, "details": TradeDetails(evaluated_price=601000, price_notation=2)},
            {"mifidPriceNotation": "MONE", "rebroadcastIndicator": 1, "mifidPrice": "7500.50"},
        ),
        (
            {"emm": 4, "trade_type": 2, "rebroadcast": True, "details": TradeDetails(price_notation=2)},
            {"mifidPriceNotation": "BAPO"},
        ),
    ],
)
def test_each_kind_of_trade_has_its_flags_and_ids(changes, expected):
    _, message = published(trade(), trade(**changes))

    assert {name: getattr(message, name) for name in expected} == expected


def test_the_legs_of_a_package_and_a_cash_leg_are_not_printed():
    assert published(trade(emm=4, trade_type=4), trade(trade_type=26)) == []


def test_a_cancellation_repeats_its_trade():
    original, cancellation = (
        each.to_dict() for each in published(trade(), TradeCancelled(NOW + SECOND, trade()))
    )

    assert {name: value for name, value in cancellation.items() if original[name] != value} == {
        "mDSeqNum": 2,
        "eventTime": NOW + SECOND,
        "publicationDateTime": "2026-06-15T08:00:01.123456Z",
        "tradeType": 24,
        "mMTModificationIndicator": "CANC",
    }


@pytest.mark.parametrize("version", [102, 313, *VERSIONS])
def test_the_fast_way_writes_what_the_encoder_does(version):
    rig = Rig(f"sbe_version = {version}").start()
    rig.publish(trade(), trade(details=TradeDetails()))

    fast, plain = rig.frames("REFT")
    assert fast[:10] + fast[18:] == plain[:10] + plain[18:]
