"""Resting orders around each instrument's value."""

from random import Random
from typing import Final

from optiq_sim.bots.desk import BUY, DAY, SELL, Desk, Trader, takes_orders
from optiq_sim.bots.prices import Ladder, covered, ladder, size
from optiq_sim.engine.views import OrderView
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import ContractKind

_ROTA_BEATS: Final = 4  # only a future's front month is looked at on every beat

Place = tuple[int, int]  # side and price


class Makers:
    """They send plain limit orders, which every order entry model takes."""

    def __init__(self, desk: Desk, random: Random) -> None:
        self._desk = desk
        self._random = random
        self._contracts = [contract for contract in desk.contracts if not contract.quote_driven]
        self._beats = 0

    def beat(self, *, everywhere: bool, panic: bool) -> None:
        self._beats += 1
        for turn, contract in enumerate(self._contracts, self._beats):
            its_turn = everywhere or turn % _ROTA_BEATS == 0
            if contract.kind is ContractKind.FUTURE:
                # In a panic they keep up with the front month alone, and the others' prices go stale.
                self._make(contract, front_only=panic or not its_turn, reckless=panic)
            elif its_turn:
                self._make(contract, front_only=False, reckless=False)

    def stop(self) -> None:
        for contract in self._contracts:
            self._desk.send(contract, self._desk.withdrawals(Trader.MAKER, contract))

    def _make(self, contract: Contract, *, front_only: bool, reckless: bool) -> None:
        desk = self._desk
        if not desk.is_open(contract):
            return
        live: dict[Instrument, list[OrderView]] = {}
        for order in desk.orders(Trader.MAKER, contract):
            live.setdefault(order.instrument, []).append(order)
        instruments = covered(desk, contract)
        for instrument in instruments[:1] if front_only else instruments:
            view = desk.view(instrument)
            orders = live.pop(instrument, [])
            if takes_orders(view):
                wanted = ladder(desk, view, front=instrument is instruments[0], reckless=reckless)
                self._rebuild(instrument, orders, wanted)
        if not front_only:
            for instrument, orders in live.items():
                if takes_orders(desk.view(instrument)):
                    self._rebuild(instrument, orders, Ladder([], []))

    def _rebuild(self, instrument: Instrument, orders: list[OrderView], wanted: Ladder) -> None:
        desk, contract = self._desk, instrument.contract
        stale, missing = _differences(orders, wanted)
        desk.send(contract, [desk.cancel(Trader.MAKER, order) for order in stale])
        if not missing:
            return
        # The cancellations may have moved the reference price.
        low, high = desk.view(instrument).collars or (-contract.max_price, contract.max_price)
        desk.send(
            contract,
            [
                desk.order(Trader.MAKER, instrument, side, price, self._quantity(contract), DAY)
                for side, price in missing
                if (price <= high if side == BUY else price >= low)
            ],
        )

    def _quantity(self, contract: Contract) -> int:
        return size(contract, round(self._desk.settings.lots * self._random.lognormvariate(0, 0.6)))


def _differences(orders: list[OrderView], wanted: Ladder) -> tuple[list[OrderView], list[Place]]:
    """The orders that have no place in the ladder, and the places that have no order."""
    missing = [(BUY, price) for price in wanted.bids] + [(SELL, price) for price in wanted.offers]
    stale = []
    for order in orders:
        side, price = order.terms.side, order.terms.price or 0
        for place in missing:
            if place[0] == side and abs(place[1] - price) <= wanted.tolerance:
                missing.remove(place)
                break
        else:
            stale.append(order)
    return stale, missing
