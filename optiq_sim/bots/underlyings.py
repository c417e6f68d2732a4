"""The underlyings' random walk, and the flash crash."""

from dataclasses import dataclass
from decimal import Decimal
from math import exp, sqrt
from random import Random
from typing import Final

from optiq_sim.bots.desk import CONTINUOUS, Desk
from optiq_sim.engine.operations.requests import MoveUnderlying
from optiq_sim.engine.requests import Request
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.views import UnderlyingView
from optiq_sim.reference.config.bots import CrashConfig
from optiq_sim.reference.products import Contract, Underlying

_TRADING_SECONDS_A_YEAR: Final = 252 * 8.5 * 3600
# A pull towards its starting price keeps an underlying among its listed strikes, however long it walks.
_PULL_SECONDS: Final = 1800
_HIGHEST_PRICE: Final = 10**9


class Crash:
    """A straight fall, and a straight climb back."""

    def __init__(self, config: CrashConfig, starts_at: int) -> None:
        self.starts_at = starts_at
        self._bottom_at = starts_at + round(config.fall_seconds * SECOND)
        self.ends_at = self._bottom_at + round(config.recovery_seconds * SECOND)
        self._depth = config.percent / 100

    def under_way(self, now: int) -> bool:
        return self.starts_at <= now < self.ends_at

    def falling(self, now: int) -> bool:
        return self.starts_at <= now < self._bottom_at

    def factor(self, now: int) -> float:
        fallen = (now - self.starts_at) / (self._bottom_at - self.starts_at)
        left_to_climb = (self.ends_at - now) / (self.ends_at - self._bottom_at)
        return 1 - self._depth * max(min(fallen, left_to_climb), 0)


@dataclass(slots=True)
class _Walk:
    anchor: float
    price: Decimal  # the last that was sent
    deviation: float = 0


class Underlyings:
    def __init__(self, desk: Desk, random: Random, *, timetable: bool) -> None:
        self._desk = desk
        self._random = random
        self._timetable = timetable
        self._walks: dict[Underlying, _Walk] = {}
        self._contracts: dict[Underlying, list[Contract]] = {}
        for contract in desk.contracts:
            self._contracts.setdefault(contract.underlying, []).append(contract)

    def move(self, crash_factor: float) -> None:
        moves: list[Request] = []
        for underlying, contracts in self._contracts.items():
            view = self._desk.inspector(contracts[0]).underlying(underlying.name)
            if not view.suspended and self._has_opened(underlying) and any(map(self._trades, contracts)):
                price = self._step(view, crash_factor)
                if price != view.price:
                    moves.append(MoveUnderlying(underlying.name, price))
        if moves:
            for partition in self._desk.partitions.values():
                partition.handle(moves)

    def _has_opened(self, underlying: Underlying) -> bool:
        """A move counts as a trade, and would open the options that wait for the first."""
        if not self._timetable or underlying.opens_at is None:
            return True
        calendar, now = self._desk.reference.calendar, self._desk.now()
        return now >= calendar.instant(calendar.day_of(now), underlying.opens_at)

    def _trades(self, contract: Contract) -> bool:
        return self._desk.inspector(contract).contract(contract.symbol_index).state in CONTINUOUS

    def _step(self, view: UnderlyingView, crash_factor: float) -> Decimal:
        underlying, settings = view.underlying, self._desk.settings
        walk = self._walks.get(underlying)
        if walk is None or walk.price != view.price:  # someone else moved it, and it walks on from there
            walk = self._walks[underlying] = _Walk(float(view.price) / crash_factor, view.price)
        volatility = float(view.volatility) * settings.volatility_factor
        walk.deviation *= exp(-settings.beat_seconds / _PULL_SECONDS)
        walk.deviation += self._random.gauss(
            0, volatility * sqrt(settings.beat_seconds / _TRADING_SECONDS_A_YEAR)
        )
        price = min(walk.anchor * exp(walk.deviation) * crash_factor, _HIGHEST_PRICE)
        decimals = underlying.price_decimals
        walk.price = Decimal(max(round(price * 10**decimals), 1)).scaleb(-decimals)
        return walk.price
