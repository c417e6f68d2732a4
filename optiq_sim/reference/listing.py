"""Lays out symbol indexes, and makes a contract's outrights.

A contract owns the block of indexes that starts at its own. Strategies come first, and then the outrights,
each at a place that depends only on its expiry, strike and kind. So no state is needed to keep an index
the same from day to day, or from one process to another.
"""

from datetime import date
from typing import Final

from optiq_sim.reference.calendar import Calendar
from optiq_sim.reference.expiries import Expiry
from optiq_sim.reference.identifiers import MAX_CODED_STRIKE, cfi_code, isin_for, trading_code
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import ContractKind, InstrumentKind

UNDERLYING_INDEXES: Final = range(1, 1_000_000)
WARRANT_INDEXES: Final = range(UNDERLYING_INDEXES.stop, 10_000_000)
DERIVATIVE_INDEXES: Final = range(WARRANT_INDEXES.stop, 2**32 - 1)
BLOCK_SIZES: Final = {ContractKind.FUTURE: 200_000, ContractKind.OPTION: 10_000_000, ContractKind.WARRANT: 1}

FIRST_OUTRIGHT: Final = 100_000
OPTION_PERIODS: Final = 120  # an option's indexes come round again after this many days, weeks or months
STRIKE_STEPS: Final = 40_000


def block(contract: Contract) -> range:
    return range(contract.symbol_index, contract.symbol_index + BLOCK_SIZES[contract.kind])


def check_strike(contract: Contract, strike: int) -> None:
    if contract.strikes is None:
        raise ValueError(f"{contract.product} is not an option")
    step, text = contract.strikes.step, contract.text
    if strike <= 0 or strike % step:
        raise ValueError(f"strike {text(strike)} is not a positive multiple of the step {text(step)}")
    if strike // step >= STRIKE_STEPS:
        raise ValueError(
            f"strike {text(strike)} is above {text((STRIKE_STEPS - 1) * step)}, the highest with a symbol "
            f"index at a step of {text(step)}"
        )
    if strike // 10 ** (contract.price_decimals - contract.strike_decimals) > MAX_CODED_STRIKE:
        raise ValueError(
            f"strike {text(strike)} overflows a trading code at {contract.strike_decimals} strike decimals"
        )


def expiries_of(contract: Contract, calendar: Calendar, day: date) -> list[Expiry]:
    expiries = contract.expiries.listed(calendar, day) if contract.expiries else []
    if contract.strikes is None:
        return expiries
    # Only months of listed holidays could stretch an option's expiries far enough to share indexes.
    return [expiry for expiry in expiries if expiry.period - expiries[0].period < OPTION_PERIODS]


def outrights_of(contract: Contract, calendar: Calendar, expiry: Expiry) -> list[Instrument]:
    if contract.strikes is None:
        return [outright(contract, calendar, expiry, None, InstrumentKind.FUTURE)]
    kinds = (InstrumentKind.CALL, InstrumentKind.PUT)
    return [
        outright(contract, calendar, expiry, strike, kind)
        for strike in contract.strikes.listed
        for kind in kinds
    ]


def warrants_of(contract: Contract, day: date) -> list[Instrument]:
    """A warrant is its contract's only instrument, until it expires."""
    terms = contract.warrant
    if terms is None or (terms.expiry or day) < day:
        return []
    warrant = Instrument(
        symbol_index=contract.symbol_index,
        contract=contract,
        kind=InstrumentKind.WARRANT,
        expiry=terms.expiry,
        last_trading_day=terms.expiry,
        isin=isin_for(contract.symbol_index, contract.country),
        trading_code=contract.product,
        cfi=f"RW{contract.underlying.type.replace('C', 'T')}N{'P' if terms.put else 'C'}E",
        lot_multiplier=contract.lot_multiplier,
        strike=terms.strike,
    )
    return [warrant]


def outright(
    contract: Contract, calendar: Calendar, expiry: Expiry, strike: int | None, kind: InstrumentKind
) -> Instrument:
    if contract.strikes is None or strike is None:
        place = expiry.period % (BLOCK_SIZES[ContractKind.FUTURE] - FIRST_OUTRIGHT)
    else:
        series = expiry.period % OPTION_PERIODS * STRIKE_STEPS + strike // contract.strikes.step
        place = series * 2 + (kind is InstrumentKind.PUT)
    symbol_index = contract.symbol_index + FIRST_OUTRIGHT + place
    return Instrument(
        symbol_index=symbol_index,
        contract=contract,
        kind=kind,
        expiry=expiry.day,
        last_trading_day=expiry.last_trading_day,
        isin=isin_for(symbol_index, contract.country),
        trading_code=trading_code(contract, expiry.day, strike, kind),
        cfi=cfi_code(contract, kind),
        lot_multiplier=contract.lot_multiplier * (calendar.hours(*expiry.delivery) if expiry.delivery else 1),
        expiry_cycle=int(contract.expiries.cycle) if contract.expiries else None,
        delivery=expiry.delivery,
        strike=strike,
    )
