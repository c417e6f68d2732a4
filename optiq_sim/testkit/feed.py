"""A market data handler for tests: joins the feed, arbitrates its lines and keeps the books."""

import asyncio
import ipaddress
import selectors
import socket
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Final, Self, TypeVar

from optiq_codecs.packets import PACKET_SIZE_MAX, Packet, decode_packet
from optiq_codecs.sbe import DecodeError, Entry, Message, market_data_schema
from optiq_sim.testkit.errors import KitError, NoAnswer
from optiq_sim.testkit.feed_books import Book, Level, Picture, compact_updates
from optiq_sim.testkit.feed_lines import Arbiter, Arrival, Gap, Restart
from optiq_sim.testkit.feed_recovery import Follower

__all__ = ["Book", "FeedListener", "FeedMessage", "Gap", "Level", "Restart", "compact_updates"]

RECEIVE_BUFFER_BYTES: Final = 16 * 2**20
OTHER_LINE_WAIT_SECONDS: Final = 0.05
NOTES_KEPT: Final = 1000
_READS_PER_TURN: Final = 64
_TURNS_MAX: Final = 1000  # so that a feed faster than we are cannot hold a reader for ever

_Found = TypeVar("_Found")


@dataclass(frozen=True, slots=True)
class FeedMessage:
    """A real-time message and where it came from. The message's fields read as attributes of this."""

    segment: str
    pack: str
    channel: int
    packet_number: int
    message: Message

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "message"), name)


@dataclass(slots=True)
class _Channel:
    id: int
    segment: str
    pack: str
    snapshot: bool
    follower: Follower
    arbiter: Arbiter = field(default_factory=Arbiter)
    runs: int = 0


class FeedListener:
    """Listens from the moment it is made, to the ready file's `market_data` entries.

    Inside `async with` it reads in the background. Without an event loop, `drain` and every query read
    whatever has arrived. Prices are the wire's scaled integers.
    """

    def __init__(
        self,
        market_data: Iterable[Mapping[str, Any]],
        *,
        segments: Collection[str] | None = None,
        packs: Collection[str] | None = None,
        log_size: int = 100_000,
    ) -> None:
        self.log: deque[FeedMessage] = deque(maxlen=log_size)
        self.gaps: deque[Gap] = deque(maxlen=NOTES_KEPT)
        self.restarts: deque[Restart] = deque(maxlen=NOTES_KEPT)
        self.errors: deque[str] = deque(maxlen=NOTES_KEPT)
        self._unread: deque[FeedMessage] = deque(maxlen=log_size)
        self._batch: list[tuple[tuple[str, int, int], FeedMessage]] = []
        self._decode = market_data_schema().decode
        self._followers: dict[tuple[str, str], Follower] = {}
        self._channels: dict[int, _Channel] = {}
        self._selector = selectors.DefaultSelector()
        self._sockets: list[socket.socket] = []
        self._loop: asyncio.AbstractEventLoop | None = None
        self._patience: asyncio.TimerHandle | None = None
        self._arrived = asyncio.Event()
        try:
            for entry in market_data:
                if (segments is None or entry["segment"] in segments) and (
                    packs is None or entry["pack"] in packs
                ):
                    self._join(entry)
            if not self._channels:
                raise KitError(f"the feed has no channel for segments {segments!r} and packs {packs!r}")
        except KitError:
            self.close()
            raise

    async def __aenter__(self) -> Self:
        self._read_in_background()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._patience:
            self._patience.cancel()
        while self._sockets:
            with self._sockets.pop() as receiver:
                if self._loop and not self._loop.is_closed():
                    self._loop.remove_reader(receiver.fileno())
        self._selector.close()

    def drain(self) -> list[FeedMessage]:
        """The messages since the last call, in the order they were published, without HealthStatus."""
        self._catch_up()
        messages = list(self._unread)
        self._unread.clear()
        return messages

    def updates(
        self,
        decimals: int | Mapping[int, int],
        *,
        names: Mapping[int, str] | None = None,
        orders: bool = False,
        pack: str = "FBMU",
    ) -> list[list[str]]:
        """Drains, and gives one pack's MarketUpdates in the form of `compact_updates`."""
        messages = (received.message for received in self.drain() if received.pack == pack)
        return compact_updates(messages, decimals, names=names, orders=orders)

    async def wait_for(self, predicate: Callable[[FeedMessage], object], timeout: float = 5) -> FeedMessage:
        """Takes the first undrained message that matches, and leaves the others."""
        await self.wait_until(lambda: any(map(predicate, self._unread)), timeout)
        position, found = next(pair for pair in enumerate(self._unread) if predicate(pair[1]))
        del self._unread[position]
        return found

    async def wait_until(self, condition: Callable[[], object], timeout: float = 5) -> None:
        """Returns once the condition holds, such as `lambda: feed.synchronised`."""
        self._read_in_background()
        self._read()
        try:
            async with asyncio.timeout(timeout):
                while not condition():
                    self._arrived.clear()
                    await self._arrived.wait()
        except TimeoutError:
            raise NoAnswer(f"the feed did not bring what was awaited within {timeout} s") from None

    @property
    def synchronised(self) -> bool:
        """False from a late join, or a loss on both lines, until a snapshot has made up for it."""
        self._catch_up()
        return all(follower.synchronised for follower in self._followers.values())

    @property
    def duplicates(self) -> int:
        """How many packets came again, which on two healthy lines is each of them."""
        return sum(channel.arbiter.duplicates for channel in self._channels.values())

    def book(self, symbol_index: int, emm: int = 1, *, pack: str = "FBMU") -> Book:
        return self._find(lambda picture: picture.books.get((symbol_index, emm)), pack) or Book()

    def state(self, symbol_index: int, emm: int = 1) -> Entry | None:
        """The latest MarketStatusChange entry of a contract or an instrument."""
        return self._find(lambda picture: picture.states.get((symbol_index, emm)), "FBMU", "BBBO")

    def prices(self, symbol_index: int) -> dict[int, Entry]:
        """The latest PriceUpdate entry of each price type."""
        return dict(
            self._find(lambda picture: picture.prices.get(symbol_index), "REFT", "FBMU", "BBBO") or {}
        )

    def statistics(self, symbol_index: int) -> dict[int, int | None]:
        """The latest value of each statistic."""
        return dict(self._find(lambda picture: picture.statistics.get(symbol_index), "REFT") or {})

    def index_level(self, symbol_index: int) -> Message | None:
        """The latest RealTimeIndex."""
        return self._find(lambda picture: picture.index_levels.get(symbol_index), "REFI")

    def trades(self, symbol_index: int | None = None) -> list[Message]:
        """The latest FullTradeInformation messages, cancellations included, oldest first."""
        trades = (trade for picture in self._pictures("REFT") for trade in picture.trades)
        return [trade for trade in trades if symbol_index in (None, trade.symbolIndex)]

    def _find(self, look: Callable[[Picture], _Found | None], *packs: str) -> _Found | None:
        return next(filter(None, map(look, self._pictures(*packs))), None)

    def _pictures(self, *packs: str) -> Iterator[Picture]:
        self._catch_up()
        for wanted in packs:
            yield from (each.picture for (_, pack), each in self._followers.items() if pack == wanted)

    def _join(self, entry: Mapping[str, Any]) -> None:
        segment, pack = entry["segment"], entry["pack"]
        follower = self._followers.setdefault((segment, pack), Follower())
        channel = _Channel(entry["channel"], segment, pack, entry["snapshot"], follower)
        channel = self._channels.setdefault(channel.id, channel)
        receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._sockets.append(receiver)
        try:
            _bind(receiver, entry["group"], entry["port"], entry["interface"])
        except OSError as error:
            raise KitError(f"cannot listen on {entry['group']}:{entry['port']}: {error.strerror}") from None
        self._selector.register(receiver, selectors.EVENT_READ, (receiver, channel, entry["line"]))

    def _read_in_background(self) -> None:
        if self._loop is None:
            self._loop = asyncio.get_running_loop()
            for receiver in self._sockets:
                self._loop.add_reader(receiver.fileno(), self._read)

    def _catch_up(self) -> None:
        """Reads everything, and takes what is still missing as lost."""
        if self._patience:
            self._patience.cancel()
            self._patience = None
        self._read_sockets()
        for channel in self._channels.values():
            self._deliver(channel, channel.arbiter.give_up())
        self._hand_over()

    def _read(self) -> None:
        """Reads everything, and gives the other line a moment to bring what is missing."""
        self._read_sockets()
        self._hand_over()
        waiting = any(channel.arbiter.is_waiting for channel in self._channels.values())
        if waiting and self._loop and not self._patience:
            self._patience = self._loop.call_later(OTHER_LINE_WAIT_SECONDS, self._catch_up)

    def _read_sockets(self) -> None:
        for _ in range(_TURNS_MAX):
            ready = [key.data for key, _ in self._selector.select(0)] if self._sockets else []
            # Real time goes first: an image is of use only once we know where real time stands.
            real_time = [source for source in ready if not source[1].snapshot]
            for source in real_time or ready:
                self._read_socket(*source)
            if not ready:
                return

    def _read_socket(self, receiver: socket.socket, channel: _Channel, line: str) -> None:
        with suppress(BlockingIOError):
            for _ in range(_READS_PER_TURN):
                try:
                    packet = decode_packet(receiver.recv(PACKET_SIZE_MAX + 1))
                except DecodeError as error:
                    self.errors.append(f"channel {channel.id}, line {line}: {error}")
                    continue
                if packet.channel_id == channel.id:
                    self._deliver(channel, channel.arbiter.receive(line, packet))

    def _deliver(self, channel: _Channel, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            if isinstance(arrival, Packet):
                self._open(channel, arrival)
            elif channel.snapshot:
                channel.follower.on_snapshot_gap()
            elif isinstance(arrival, Gap):
                self.gaps.append(arrival)
                channel.follower.on_gap()
            else:
                self.restarts.append(arrival)
                channel.runs += 1
                channel.follower.on_restart()
            self._arrived.set()

    def _open(self, channel: _Channel, packet: Packet) -> None:
        follower = channel.follower
        if not channel.snapshot:
            follower.restart_count = packet.restart_count
        elif follower.synchronised or packet.restart_count != follower.restart_count:
            return
        for frame in packet.frames:
            try:
                message = self._decode(frame)
            except DecodeError as error:
                self.errors.append(f"channel {channel.id}, packet {packet.sequence_number}: {error}")
                continue
            if channel.snapshot:
                follower.on_snapshot_message(message)
                continue
            follower.on_message(message)
            received = FeedMessage(channel.segment, channel.pack, channel.id, packet.sequence_number, message)
            self._batch.append(((channel.segment, channel.runs, message.mDSeqNum), received))

    def _hand_over(self) -> None:
        """Each channel has its own sockets, so only the messages' numbers tell their order."""
        self._batch.sort(key=lambda keyed: keyed[0])
        for _, received in self._batch:
            self.log.append(received)
            if received.message.message_name != "HealthStatus":
                self._unread.append(received)
        self._batch.clear()


def _bind(receiver: socket.socket, group: str, port: int, interface: str) -> None:
    receiver.setblocking(False)
    # Linux grants as much of the size as it may; other systems refuse a size that is too large.
    for size in (RECEIVE_BUFFER_BYTES, RECEIVE_BUFFER_BYTES // 4):
        with suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
            break
    address = socket.gethostbyname(group)
    if not ipaddress.ip_address(address).is_multicast:
        # No address reuse here: a second listener would silently take the datagrams of the first.
        receiver.bind((address, port))
        return
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    receiver.bind((address, port))
    membership = socket.inet_aton(address) + socket.inet_aton(interface)
    receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
