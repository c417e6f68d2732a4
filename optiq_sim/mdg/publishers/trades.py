"""FullTradeInformation (1004)."""

from collections import deque
from typing import Any, Final, NamedTuple

from optiq_sim.engine.events import Trade, TradeCancelled
from optiq_sim.engine.recovery.events import TradeResent, TradeWindow
from optiq_sim.engine.vocabulary import TradeType
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers import mifid
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.mdg.publishers.books import NOTIFICATION
from optiq_sim.mdg.wire import Stencil
from optiq_sim.reference.vocabulary import InstrumentKind

MESSAGE: Final = "FullTradeInformation"
SNAPSHOT_TRADES: Final = 50
SNAPSHOT_AGE_NS: Final = 15 * 60 * 10**9

_RETRANSMISSION_START: Final = 10
_RETRANSMISSION_END: Final = 11
_CACHED_MAX: Final = 20_000
_CHANGING: Final = (
    "mDSeqNum",
    "eventTime",
    "tradingDateTime",
    "publicationDateTime",
    "mifidExecutionID",
    "mifidPrice",
    "mifidQuantity",
    "miFIDNotionalAmount",
    "tradeUniqueIdentifier",
)


class _Pattern(NamedTuple):
    """What all trades of one kind on one instrument share."""

    pieces: tuple[bytes, ...]
    execution_id_format: bytes
    amounts: dict[tuple[int, int], tuple[bytes, ...]]  # by price and quantity


class Trades(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._withheld = out.wire.withheld("TradeType")
        self._stencil = Stencil(len(self._encode()), out.wire.schema.messages[MESSAGE], _CHANGING)
        self._patterns: dict[tuple[object, ...], _Pattern] = {}
        self._cached = 0
        self._times = (-1, -1, b"", b"")  # the latest trading and publication times, then their texts
        self._recent: deque[tuple[int, bytes]] = deque(maxlen=SNAPSHOT_TRADES)

    def handlers(self) -> Handlers:
        if REFT not in self.out.outlets:
            return {}
        self._outlet = self.out.outlets[REFT]
        return {
            Trade: self._on_trade,
            TradeCancelled: self._on_cancelled,
            TradeWindow: self._on_window,
            TradeResent: self._on_resent,
        }

    def _on_trade(self, trade: Trade) -> None:
        if trade.details or trade.rebroadcast:
            self._send_in_full(trade, trade.time)
            return
        key = (
            trade.instrument,
            trade.emm,
            trade.trade_type,
            trade.qualifier,
            trade.algorithmic,
            trade.auction_period,
        )
        pattern = self._patterns.get(key) or self._new_pattern(key, trade)
        if pattern is None:
            return
        (a, b, c, d, e, f, g, h, i, j), id_format, amounts = pattern
        price, quantity, notional = amounts.get((trade.price, trade.quantity)) or self._new_amounts(
            pattern, trade
        )
        out, time = self.out, trade.time
        if time != self._times[0] or out.book_out != self._times[1]:
            self._times = time, out.book_out, mifid.time_text(time), mifid.time_text(max(time, out.book_out))
        _, _, traded, published = self._times
        out.number = self._outlet.latest[MESSAGE] = number = out.number + 1
        execution_id, code = id_format % trade.execution_id, trade.tvtic.encode()
        frame = self._stencil.pack(
            a, number, b, time, c, traded, d, published, e, execution_id, f, price, g, quantity, h, notional,
            i, code, j,
        )  # fmt: skip
        self._outlet.frames.append(frame)
        self._recent.append((time, frame))

    def _new_pattern(self, key: tuple[object, ...], trade: Trade) -> _Pattern | None:
        if not self._is_published(trade):
            return None
        pieces = self._stencil.pieces(self._encode(**mifid.descriptive_fields(trade)))
        pattern = self._patterns[key] = _Pattern(pieces, mifid.execution_id_format(trade), {})
        return pattern

    def _new_amounts(self, pattern: _Pattern, trade: Trade) -> tuple[bytes, ...]:
        self._cached += 1
        if self._cached > _CACHED_MAX:
            self._patterns.clear()
            self._cached = 0
        texts = pattern.amounts[trade.price, trade.quantity] = tuple(map(str.encode, mifid.amounts(trade)))
        return texts

    def _is_published(self, trade: Trade) -> bool:
        """A wholesale package prints once and not leg by leg, and a cash leg belongs to the cash feed."""
        if trade.trade_type in mifid.PACKAGES and trade.instrument.kind is not InstrumentKind.STRATEGY:
            return False
        return trade.trade_type != TradeType.DELTA_NEUTRAL_CASH_LEG and trade.trade_type not in self._withheld

    def _on_cancelled(self, event: TradeCancelled) -> None:
        self._send_in_full(
            event.trade,
            event.time,
            rebroadcastIndicator=0,
            tradeType=TradeType.CANCELLATION,
            mMTModificationIndicator="CANC",
        )

    def _on_window(self, event: TradeWindow) -> None:
        if event.opens:
            self._recent.clear()
        frame = self.out.wire.encoder(NOTIFICATION)(
            technicalNotificationType=_RETRANSMISSION_START if event.opens else _RETRANSMISSION_END,
            rebroadcastIndicator=1,
            retransmissionStartTime=event.start,
            retransmissionEndTime=event.time,
        )
        self.out.send(frame, NOTIFICATION, (self._outlet,))

    def _on_resent(self, event: TradeResent) -> None:
        self._send_in_full(event.trade, event.trade.time, rebroadcastIndicator=1)

    def _send_in_full(self, trade: Trade, time: int, **changes: Any) -> None:
        if not self._is_published(trade):
            return
        price, quantity, notional = mifid.amounts(trade)
        frame = self._encode(
            **mifid.descriptive_fields(trade) | changes,
            eventTime=time,
            tradingDateTime=mifid.time_text(trade.time).decode(),
            publicationDateTime=mifid.time_text(max(time, self.out.book_out)).decode(),
            mifidExecutionID=mifid.execution_id(trade),
            mifidPrice=price,
            mifidQuantity=quantity,
            miFIDNotionalAmount=notional,
            tradeUniqueIdentifier=trade.tvtic,
        )
        self.out.send(frame, MESSAGE, (self._outlet,))
        self._recent.append((time, frame))

    def image(self, pack: str, now: int) -> Image:
        if pack != REFT:
            return ()
        return [(MESSAGE, frame) for time, frame in self._recent if now - time <= SNAPSHOT_AGE_NS]
