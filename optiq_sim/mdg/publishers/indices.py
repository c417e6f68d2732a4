"""RealTimeIndex (1008) and IndexSummary (1011)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Final, NamedTuple

from optiq_sim.engine.events import IndexLevel, UnderlyingListed
from optiq_sim.engine.vocabulary import IndexLevelType
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFI, Handlers, Image, Publisher
from optiq_sim.mdg.publishers.standing import UNDERLYING_RATIO_DECIMALS

LEVEL: Final = "RealTimeIndex"
SUMMARY: Final = "IndexSummary"

_NO_MECHANISM: Final = 99
# IndexPriceCode. The first three combine as bits.
_ONLY_INDEX: Final = 0
_SESSION_HIGH: Final = 1
_SESSION_LOW: Final = 2
_PREVIOUS_CLOSE: Final = 6


class _Point(NamedTuple):
    level: int
    time: int


@dataclass(slots=True)
class _Session:
    opening: _Point
    high: _Point
    low: _Point


class Indices(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encoders = {name: out.wire.encoder(name) for name in (LEVEL, SUMMARY)}
        self._frames: dict[str, dict[int, bytes]] = {LEVEL: {}, SUMMARY: {}}
        self._sessions: dict[int, _Session] = {}

    def handlers(self) -> Handlers:
        return {
            IndexLevel: self._on_level,
            UnderlyingListed: lambda event: self.forget(event.underlying.symbol_index),
        }

    def _on_level(self, event: IndexLevel) -> None:
        code = self._price_code(event)
        self._send(LEVEL, event, indexLevel=event.level, indexLevelType=event.level_type, indexPriceCode=code)
        session = self._sessions.get(event.underlying.symbol_index)
        if session and event.level_type == IndexLevelType.CLOSING:
            self._send(
                SUMMARY,
                event,
                openingLevel=session.opening.level,
                openingTime=session.opening.time,
                closingReferenceLevel=event.level,
                closingReferenceTime=event.time,
                highLevel=session.high.level,
                highTime=session.high.time,
                lowLevel=session.low.level,
                lowTime=session.low.time,
            )

    def _price_code(self, event: IndexLevel) -> int:
        point = _Point(event.level, event.time)
        session = self._sessions.get(event.underlying.symbol_index)
        if session is None:
            if event.level_type == IndexLevelType.CLOSING:
                return _PREVIOUS_CLOSE
            self._sessions[event.underlying.symbol_index] = _Session(point, point, point)
            return _SESSION_HIGH | _SESSION_LOW
        if event.level > session.high.level:
            session.high = point
            return _SESSION_HIGH
        if event.level < session.low.level:
            session.low = point
            return _SESSION_LOW
        return _ONLY_INDEX

    def _send(self, message: str, event: IndexLevel, **fields: int) -> None:
        close = event.previous_close
        percent = Fraction(100 * (event.level - close), close) if close else Fraction()
        frame = self._frames[message][event.underlying.symbol_index] = self._encoders[message](
            rebroadcastIndicator=0,
            eMM=_NO_MECHANISM,
            eventTime=event.time,
            symbolIndex=event.underlying.symbol_index,
            prctVarfromPrevClose=round(percent * 10**UNDERLYING_RATIO_DECIMALS),
            **fields,
        )
        self.out.send(frame, message, self.out.on(REFI))

    def image(self, pack: str, now: int) -> Image:
        if pack != REFI:
            return ()
        return [(message, frame) for message, frames in self._frames.items() for frame in frames.values()]

    def forget(self, symbol_index: int) -> None:
        self._sessions.pop(symbol_index, None)
        self._frames[SUMMARY].pop(symbol_index, None)
