"""Market making beside strategies."""

from optiq_sim.engine.quoting.events import QuoteAck
from optiq_sim.engine.strategies.requests import LegTerms, ListStrategy
from tests.quoting.maker import DELTA, IGNORE, VOLUME, Maker
from tests.support.engine import BUY, SELL, Partition, of_type


def positions_after_buying(partition, strategy, lots, price):
    maker = Maker(partition)
    maker.protect((DELTA, 10**6, IGNORE), (VOLUME, 10**6, IGNORE))
    maker.order(strategy.symbol_index, BUY, lots, price)
    partition.order(strategy.symbol_index, SELL, lots, price)
    return [state.position for state in maker.desk().protections]


def test_a_strategy_takes_no_quotes_and_its_trades_count_leg_by_leg():
    fce = Partition("FCE", "contracts.FCE.strategies.morning_spreads = [[1, 2]]")
    spread = next(each for each in fce.instruments if each.legs)
    (ack,) = of_type(QuoteAck, Maker(fce).quote((spread.symbol_index, 1, 0, None, None)))
    assert ack.entries[0].bid_refusal.reason.name == "quotes_not_allowed"
    assert positions_after_buying(fce, spread, 3, 0) == [0, 60]


def test_a_delta_neutral_trade_adds_volume_but_no_delta():
    pxa = Partition("PXA")
    call = next(each for each in pxa.instruments if (each.kind, each.strike) == ("call", 750_000))
    future = pxa.inspector.instruments(pxa.reference.products["FCE"].symbol_index)[0].instrument
    legs = [LegTerms(call.symbol_index, BUY, 1), LegTerms(future.symbol_index, SELL, 50, 750_000)]
    hedged = pxa.engine.handle(ListStrategy(pxa.contract.symbol_index, "V", legs), pxa.now)
    price = pxa.inspector.instrument(call.symbol_index).reference_price // 10 * 10
    assert positions_after_buying(pxa, hedged, 4, price) == [0, 40]
