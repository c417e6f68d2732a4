"""Orders that trade at once, with whoever shows the best price."""

from itertools import accumulate
from random import Random
from typing import Final

from optiq_sim.bots.desk import BUY, DAY, IOC, SELL, Desk, Trader, is_trading
from optiq_sim.bots.prices import band, covered, ladder, size
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import ContractKind

_FRONT_MONTH_SHARE: Final = 0.8


class Takers:
    def __init__(self, desk: Desk, random: Random) -> None:
        self._desk = desk
        self._random = random
        self._weights = [*accumulate(map(_popularity, desk.contracts))]
        self._waiting: list[Contract] = []  # hybrid warrants take no IOC, so an order may be left there

    def beat(self, *, panic: bool) -> None:
        desk, random = self._desk, self._random
        self.stop()
        if panic:
            self._sell_off()
        count = int(desk.settings.trades_per_second * desk.settings.beat_seconds + random.random())
        for contract in random.choices(desk.contracts, cum_weights=self._weights, k=count):
            if desk.is_open(contract) and (instruments := covered(desk, contract)):
                front = contract.kind is ContractKind.FUTURE and random.random() < _FRONT_MONTH_SHARE
                self._take(
                    instruments[0] if front else random.choice(instruments), random.choice((BUY, SELL))
                )

    def stop(self) -> None:
        while self._waiting:
            contract = self._waiting.pop()
            self._desk.send(contract, self._desk.withdrawals(Trader.TAKER, contract))

    def _take(self, instrument: Instrument, side: int) -> None:
        """At the best price, if that is safe and no worse than the makers' last."""
        desk, view = self._desk, self._desk.view(instrument)
        price = self._best(instrument, side) if is_trading(view) else None
        if price is None:
            return
        low, high = band(view)
        fair = ladder(desk, view, front=True)
        if side == BUY:
            worth_it = any(price <= offer + fair.tolerance for offer in fair.offers)
        else:
            worth_it = any(price >= bid - fair.tolerance for bid in fair.bids)
        if worth_it and low <= price <= high:
            self._send(instrument, side, price)

    def _sell_off(self) -> None:
        """Sells the first two months of every future down to the collar, whatever that sets off."""
        desk = self._desk
        for contract in desk.contracts:
            if contract.kind is ContractKind.FUTURE and contract.collars and desk.is_open(contract):
                for instrument in covered(desk, contract)[:2]:
                    view = desk.view(instrument)
                    bid = self._best(instrument, SELL) if is_trading(view) else None
                    if bid is not None and bid >= band(view, reckless=True)[0]:
                        self._send(instrument, SELL, bid, lots=1)

    def _best(self, instrument: Instrument, side: int) -> int | None:
        bids, offers = self._desk.inspector(instrument.contract).depth(instrument.symbol_index)
        levels = offers if side == BUY else bids
        return levels[0].price if levels else None

    def _send(self, instrument: Instrument, side: int, price: int, lots: int | None = None) -> None:
        desk, contract = self._desk, instrument.contract
        quantity = size(contract, lots or round(self._random.expovariate(3 / desk.settings.lots)))
        if contract.quote_driven:
            self._waiting.append(contract)
        validity = DAY if contract.quote_driven else IOC
        desk.send(contract, [desk.order(Trader.TAKER, instrument, side, price, quantity, validity)])


def _popularity(contract: Contract) -> int:
    if contract.kind is ContractKind.WARRANT or contract.total_return or contract.trading_at_settlement:
        return 1
    if contract.kind is ContractKind.OPTION:
        return 3
    return 25 if contract.underlying.type == "I" else 5
