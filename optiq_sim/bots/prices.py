"""Which instruments the bots care for, and what they think them worth."""

from typing import Final, NamedTuple

from optiq_sim.bots.desk import Desk
from optiq_sim.engine.views import InstrumentView
from optiq_sim.reference.prices import Ticks
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import ContractKind

_OPTION_MARGIN: Final = 0.01  # of its value, each way, for each of `spread_ticks`
_BACK_MONTH_LEVELS: Final = 3
_BACK_MONTH_TICKS: Final = 2  # wider than the front month


class Ladder(NamedTuple):
    """Best first."""

    bids: list[int]
    offers: list[int]
    tolerance: int = 0  # an order this near to its price is not worth moving


def covered(desk: Desk, contract: Contract) -> list[Instrument]:
    """The front month first: every future, or the options near the money."""
    inspector, today = desk.inspector(contract), desk.reference.calendar.day_of(desk.now())
    outrights = [
        each
        for each in inspector.listed(contract.symbol_index)
        if not each.legs and (each.last_trading_day or today) >= today
    ]
    if contract.kind is not ContractKind.OPTION:
        return outrights
    settings = desk.settings
    money = int(inspector.underlying(contract.underlying.name).price.scaleb(contract.price_decimals))
    expiries = [*dict.fromkeys(each.expiry for each in outrights)][: settings.option_expiries]
    series = [each for each in outrights if each.expiry in expiries]
    listed = sorted({each.strike or 0 for each in series}, key=lambda strike: (abs(strike - money), strike))
    return [each for each in series if each.strike in listed[: settings.option_strikes]]


def band(view: InstrumentView, *, reckless: bool = False) -> tuple[int, int]:
    """The prices at which a trade breaches no safeguard. The reckless forget FSP and FLIP."""
    safeguards = (view.collars, view.static_collars, None if reckless else view.spike_limits)
    limits = [_valid_prices(view), *filter(None, safeguards)]
    return max(low for low, _ in limits), min(high for _, high in limits)


def _valid_prices(view: InstrumentView) -> tuple[int, int]:
    contract = view.instrument.contract
    at_settlement = contract.trading_at_settlement
    highest = at_settlement.band_ticks * view.tick if at_settlement else contract.max_price
    return -highest if contract.negative_prices or view.instrument.legs else 1, highest


def ladder(desk: Desk, view: InstrumentView, *, front: bool, reckless: bool = False) -> Ladder:
    """Around the value or, where that is out of bounds, at the bound, which then moves towards it."""
    instrument, settings = view.instrument, desk.settings
    ticks = desk.inspector(instrument.contract).ticks(instrument.symbol_index)
    low, high = band(view, reckless=reckless)
    if low > high:  # only a price within its collars can bring the reference price back to the other limits
        low, high = view.collars or (high, low)
    centre = min(max(_value(desk, view), low), high)
    if instrument.contract.kind is ContractKind.OPTION:
        margin = max(round(centre * _OPTION_MARGIN * settings.spread_ticks), ticks.at(centre))
        found = Ladder([ticks.down(centre - margin)], [ticks.up(centre + margin)], margin // 2)
    elif front:
        found = _tick_by_tick(ticks, centre, settings.spread_ticks, settings.levels)
    else:
        levels = min(settings.levels, _BACK_MONTH_LEVELS)
        found = _tick_by_tick(ticks, centre, settings.spread_ticks + _BACK_MONTH_TICKS, levels)
    lowest, highest = _valid_prices(view)
    bids, offers = (
        [price for price in side if lowest <= price <= highest] for side in (found.bids, found.offers)
    )
    return Ladder(bids, offers, found.tolerance)


def _tick_by_tick(ticks: Ticks, centre: int, spread_ticks: int, levels: int) -> Ladder:
    tick = ticks.at(centre)
    bids = [ticks.down(centre - (spread_ticks - 1) * tick // 2)]
    offers = [ticks.up(bids[0] + spread_ticks * tick)]
    for _ in range(levels - 1):
        bids.append(ticks.down(bids[-1] - 1))
        offers.append(ticks.up(offers[-1] + 1))
    return Ladder(bids, offers)


def _value(desk: Desk, view: InstrumentView) -> int:
    """A warrant moves with its intrinsic value or, if it started with none, with its underlying."""
    contract = view.instrument.contract
    warrant = contract.warrant
    if warrant is None:
        return view.fair_value or 0
    first, price = (
        float(each.price.scaleb(contract.price_decimals))
        for each in (contract.underlying, desk.inspector(contract).underlying(contract.underlying.name))
    )
    if warrant.strike is not None and (first < warrant.strike if warrant.put else first > warrant.strike):
        return round(warrant.price * (price - warrant.strike) / (first - warrant.strike))
    return round(warrant.price * (first / price if warrant.put else price / first))


def size(contract: Contract, lots: int) -> int:
    """The quantity of an order for about this many lots."""
    lot_size = contract.warrant.lot_size if contract.warrant else 1
    return max(min(lots, contract.max_quantity // lot_size), 1) * lot_size
