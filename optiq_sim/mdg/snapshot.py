"""Snapshot cycles: for each real-time channel in turn, an image of all that it has published."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Final

from optiq_codecs.sbe import read_header
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.outlet import Outlet, Send
from optiq_sim.mdg.publishers.base import Publisher
from optiq_sim.mdg.wire import field_spans

# What one turn of the timer sends: a few milliseconds' work, so that trading goes on between turns.
PIECE_BYTES: Final = 128_000


class Snapshots:
    def __init__(self, out: Aggregator, send: Send, market_now: Callable[[], int]) -> None:
        self.outlets: Final = [
            Outlet(channel, send)
            for channel in out.reference.channels
            if channel.segment is out.segment and channel.snapshot
        ]
        self._out = out
        self._now = market_now
        self._start = out.wire.encoder("StartOfSnapshot")
        self._end = out.wire.encoder("EndOfSnapshot")
        self._cycle: Iterator[None] | None = None
        self._restarted = False
        self._spans = {key: field_spans(layout) for key, layout in out.wire.schema.by_id.items()}

    @property
    def in_progress(self) -> bool:
        return self._cycle is not None

    def restart(self, count: int, *, intraday: bool) -> None:
        self._cycle = None
        self._restarted = intraday
        for outlet in self.outlets:
            outlet.restart(count)

    def begin(self, publishers: Sequence[Publisher]) -> None:
        self._cycle = self._pieces(publishers)

    def send_piece(self) -> None:
        if self._cycle and next(self._cycle, self) is self:
            self._cycle = None

    def finish(self) -> None:
        while self._cycle:
            self.send_piece()

    def _pieces(self, publishers: Sequence[Publisher]) -> Iterator[None]:
        size = 0
        for outlet in self.outlets:
            for frame in self._image(outlet.channel.pack, publishers):
                outlet.frames.append(frame)
                size += len(frame)
                if size >= PIECE_BYTES:
                    outlet.flush(self._now())
                    size = 0
                    yield
            if outlet.frames:
                outlet.flush(self._now())

    def _image(self, pack: str, publishers: Sequence[Publisher]) -> Iterator[bytes]:
        out, now = self._out, self._now()
        # The cut: everything is copied here, before the first frame, and only encoded later.
        last = out.number if out.number or self._restarted else None
        latest = dict(out.outlets[pack].latest)
        parts = [publisher.image(pack, now) for publisher in publishers]

        yield self._start(lastMDSeqNum=last, snapshotTime=now)
        for topic, original in chain.from_iterable(parts):
            frame = bytearray(original)
            fields = self._spans[read_header(original).template_id]
            number = fields["mDSeqNum"]
            frame[number] = latest.get(topic, 0).to_bytes(number.stop - number.start, "little")
            frame[fields["rebroadcastIndicator"]] = b"\x01"
            yield bytes(frame)
        yield self._end(lastMDSeqNum=last, snapshotTime=self._now())
