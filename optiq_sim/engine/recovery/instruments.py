"""Instruments as facts: those that no configuration lists, and those that it would now list otherwise."""

from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.engine import Engine
from optiq_sim.engine.product import Product
from optiq_sim.engine.recovery.layout import DATE, DECIMAL, Named, Record, Value, several
from optiq_sim.engine.strategies.definitions import Definition
from optiq_sim.reference.products import Instrument, Leg
from optiq_sim.reference.strategies import Hedge
from optiq_sim.reference.vocabulary import InstrumentKind

_DESCRIPTION: Final = Record(
    dict,
    "symbol_index kind expiry last_trading_day isin trading_code cfi lot_multiplier expiry_cycle delivery "
    "strike strategy_code",
    kind=Value(str, InstrumentKind),
    expiry=DATE,
    last_trading_day=DATE,
    lot_multiplier=DECIMAL,
    delivery=several(DATE),
)


def describe(instrument: Instrument) -> Named:
    hedge = instrument.hedge
    description: Named = _DESCRIPTION.pack(instrument)
    return description | {
        "contract": instrument.contract.symbol_index,
        "legs": [
            {"symbol_index": leg.instrument.symbol_index, "side": leg.side, "ratio": leg.ratio}
            for leg in instrument.legs
        ],
        "hedge": hedge
        and {
            "symbol_index": hedge.instrument.symbol_index,
            "side": hedge.side,
            "delta": hedge.delta,
            "price": hedge.price,
        },
    }


def described(engine: Engine, facts: Named) -> Instrument:
    """Its legs must be listed."""
    product = engine.rules.market.products[facts["contract"]]

    def part(leg: Named) -> Instrument:
        return book_in(engine, product, leg["symbol_index"]).instrument

    hedge = facts["hedge"]
    return Instrument(
        contract=product.contract,
        legs=tuple(Leg(part(leg), leg["side"], leg["ratio"]) for leg in facts["legs"]),
        hedge=hedge and Hedge(part(hedge), hedge["side"], hedge["delta"], hedge["price"]),
        **_DESCRIPTION.unpack(facts),
    )


def book_in(engine: Engine, product: Product, symbol_index: int) -> Book:
    """A listed book, or that of the contract's underlying share."""
    return engine.strategies.hedges.share(product, symbol_index) or engine.rules.market.books[symbol_index]


def listed(instrument: Instrument, rank: int | None) -> Named:
    """`rank` is its place in the order of listing, or None for a strategy that is not active."""
    return describe(instrument) | {"rank": rank}


def all_instruments(engine: Engine) -> dict[int, Named]:
    books = engine.rules.market.books
    known = (each for strategies in engine.strategies.known.values() for each in strategies.values())
    dormant = {each.symbol_index: listed(each, None) for each in known if each.symbol_index not in books}
    return dormant | {
        index: listed(book.instrument, rank) for rank, (index, book) in enumerate(books.items())
    }


def restore_instruments(engine: Engine, instruments: dict[int, Named]) -> None:
    market = engine.rules.market
    for facts in sorted(instruments.values(), key=lambda each: (bool(each["legs"]), each["rank"] or 0)):
        product, instrument = market.products[facts["contract"]], described(engine, facts)
        book = market.books.get(instrument.symbol_index)
        if instrument.strategy_code is not None:
            key = Definition(
                product.contract, instrument.strategy_code, instrument.legs, instrument.hedge
            ).key
            engine.strategies.known[product][key] = instrument
        if book is None and facts["rank"] is not None:
            engine.rules.listing.add(product, instrument)
        elif book is not None and describe(book.instrument) != describe(instrument):
            book.instrument = instrument
