"""One instrument's price ladder: every tick near the market, and further out only the prices that matter."""

from collections.abc import Iterator
from typing import Any, Final

from optiq_sim.control.fields import text
from optiq_sim.engine.inspector import Inspector
from optiq_sim.engine.views import InstrumentView, LevelView
from optiq_sim.reference.prices import Ticks

_TICKS_EACH_WAY: Final = 30
_LEVELS_MAX: Final = 50
_DRIFT_TICKS_MAX: Final = 5  # the rows stand still under the trader's pointer until the market moves this far


def ladder(inspector: Inspector, view: InstrumentView, centre: int | None) -> dict[str, Any]:
    """`centre` is that of the last answer, if there was one."""
    symbol_index, contract = view.instrument.symbol_index, view.instrument.contract
    bids, offers = (side[:_LEVELS_MAX] for side in inspector.depth(symbol_index))
    ticks, middle = inspector.ticks(symbol_index), _middle(view, bids, offers)
    if centre is None or abs(centre - middle) > _DRIFT_TICKS_MAX * ticks.at(middle):
        centre = middle
    centre = ticks.down(centre)
    signed = contract.negative_prices or bool(view.instrument.legs)
    rows: dict[int | None, dict[str, Any]] = {
        price: {} for price in _around(centre, ticks) if signed or price > 0
    }
    for name, levels in (("bid", bids), ("offer", offers)):
        for level in levels:
            rows.setdefault(level.price, {}).update({name: level.quantity, f"{name}_orders": level.orders})
    for name, implied in zip(("implied_bid", "implied_offer"), inspector.implieds(symbol_index), strict=True):
        if implied is not None:
            rows.setdefault(implied.price, {})[name] = implied.quantity
    for mark, price in _marks(view):
        rows.setdefault(price, {}).setdefault("marks", []).append(mark)
    at_market = [{"price": None, **rows.pop(None)}] if None in rows else []
    priced = [
        {"price": text(price, contract), "outside": _outside(view, price), "centre": price == centre}
        | rows[price]
        for price in sorted((price for price in rows if price is not None), reverse=True)
    ]
    return {"centre": centre, "rows": at_market + priced}


def _middle(view: InstrumentView, bids: list[LevelView], offers: list[LevelView]) -> int:
    best = [side[0].price for side in (bids, offers) if side and side[0].price is not None]
    if best:
        return sum(best) // len(best)
    known = (view.last_price, view.reference_price, view.fair_value, view.settlement_price)
    return next((price for price in known if price is not None), 0)


def _around(centre: int, ticks: Ticks) -> Iterator[int]:
    above = below = centre
    yield centre
    for _ in range(_TICKS_EACH_WAY):
        above, below = ticks.up(above + 1), ticks.down(below - 1)
        yield from (above, below)


def _marks(view: InstrumentView) -> Iterator[tuple[str, int]]:
    bands = {"collar": view.collars, "static": view.static_collars, "spike": view.spike_limits}
    for name, band in bands.items():
        if band is not None:
            yield from zip((f"low {name}", f"high {name}"), band, strict=True)
    for name, price in (("reference", view.reference_price), ("last", view.last_price)):
        if price is not None:
            yield name, price


def _outside(view: InstrumentView, price: int) -> bool:
    return any(not band[0] <= price <= band[1] for band in (view.collars, view.static_collars) if band)
