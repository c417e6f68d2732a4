"""The feed's sockets: each datagram goes to lines A and B, by multicast or unicast."""

import asyncio
import errno
import logging
import socket
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any, Final

from optiq_sim.mdg.shaping import Shaper
from optiq_sim.reference import Channel, Reference
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.faults import Faults
from optiq_sim.runtime.faults.lines import FaultyLines
from optiq_sim.runtime.tap import Address, Published, Tap

log = logging.getLogger(__name__)

LINES: Final = ("A", "B")
SEND_BUFFER_BYTES: Final = 4 * 2**20
# Ephemeral ports are held at this address, where nothing is ever sent. Another exchange cannot take
# them, yet listeners can still bind them at a group's or a host's address.
HOLDING_ADDRESS: Final = "239.255.255.254"
_PORT_ATTEMPTS: Final = 100
_PORT_MAX: Final = 65535


class Datagrams:
    """Never blocks and never fails: as on a real network, what cannot be sent is lost."""

    def __init__(
        self,
        reference: Reference,
        segments: Sequence[Segment],
        *,
        unicast: str | None,
        ephemeral: bool,
        faults: Faults | None = None,
        tap: Tap | None = None,
    ) -> None:
        self._faults, self._tap = faults or Faults(), tap or Tap()
        self._faulty_lines = FaultyLines(self._faults, LINES, self._transmit_on)
        self._settings = reference.settings
        self._addresses: dict[Channel, dict[str, Address]] = {}  # by line
        self._shapers: dict[Channel, Shaper] = {}
        self._shaping_timer: asyncio.TimerHandle | None = None
        self._reported: set[int | None] = set()
        with ExitStack() as self._sockets:
            self._socket = self._sockets.enter_context(_udp_socket())
            host = None if unicast is None else _resolve(unicast)
            self._prepare_socket(multicast=host is None)
            for channel in reference.channels:
                if channel.segment in segments:
                    addresses = self._choose_addresses(channel, host, ephemeral)
                    self._addresses[channel] = dict(zip(LINES, addresses, strict=True))
                    if rate := reference.settings.feed.megabits_per_second:
                        self._shapers[channel] = Shaper(rate)
            self._require_distinct_addresses()
            self._sockets = self._sockets.pop_all()

    @property
    def market_data(self) -> list[dict[str, Any]]:
        """The ready file's entries. With unicast, `group` is the host."""
        return [
            {
                "segment": channel.segment.name,
                "channel": channel.id,
                "pack": channel.pack,
                "snapshot": channel.snapshot,
                "line": line,
                "group": group,
                "port": port,
                "interface": self._settings.network.multicast_interface,
            }
            for channel, addresses in self._addresses.items()
            for line, (group, port) in addresses.items()
        ]

    def send(self, channel: Channel, datagram: bytes) -> None:
        if self._shapers:
            self._shapers[channel].add(datagram)
            self._release(channel)
        else:
            self._transmit(channel, datagram)

    def close(self) -> None:
        if self._shaping_timer:
            self._shaping_timer.cancel()
        for channel, shaper in self._shapers.items():
            while shaper.backlog:
                self._transmit(channel, shaper.backlog.popleft())
        self._faulty_lines.release_all()
        self._sockets.close()

    def _transmit(self, channel: Channel, datagram: bytes) -> None:
        if self._faults.active or self._faulty_lines.held:
            self._faulty_lines.send(channel, datagram)
        else:
            for line in LINES:
                self._transmit_on(channel, line, datagram)

    def _transmit_on(self, channel: Channel, line: str, datagram: bytes) -> None:
        address = self._addresses[channel][line]
        try:
            # The socket is not connected: a connected one would fail after each datagram that nobody heard.
            self._socket.sendto(datagram, address)
        except OSError as error:
            if error.errno not in self._reported:
                self._reported.add(error.errno)
                log.warning("market data for %s:%d is being lost: %s", *address, error.strerror)
        else:
            if self._tap.observers:
                source = self._settings.network.multicast_interface, self._socket.getsockname()[1]
                self._tap.show(Published(channel, line, source, address, datagram))

    def _release(self, channel: Channel) -> None:
        shaper = self._shapers[channel]
        for datagram in shaper.release(time.monotonic_ns()):
            self._transmit(channel, datagram)
        if shaper.backlog and not self._shaping_timer:
            self._shaping_timer = asyncio.get_running_loop().call_later(0.001, self._release_all)

    def _release_all(self) -> None:
        self._shaping_timer = None
        for channel in self._shapers:
            self._release(channel)

    def _prepare_socket(self, *, multicast: bool) -> None:
        sender, network = self._socket, self._settings.network
        sender.setblocking(False)
        with suppress(OSError):  # only a wish, which some systems refuse
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        interface = network.multicast_interface
        try:
            # These also hold when the unicast host turns out to be a group.
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, network.multicast_ttl)
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
        except OSError as error:
            if multicast:
                raise StartupError(
                    f"multicast cannot leave by network.multicast_interface {interface}: {error.strerror}. "
                    "Name an address of this machine, or use --mdg-unicast HOST"
                ) from None

    def _choose_addresses(self, channel: Channel, host: str | None, ephemeral: bool) -> tuple[Address, ...]:
        port = self._hold_free_port() if ephemeral else channel.id
        if host is None:
            return tuple((group, port) for group in channel.groups)
        line_b = self._hold_free_port() if ephemeral else port + self._settings.feed.unicast_line_b_offset
        if line_b > _PORT_MAX:
            raise StartupError(
                f"feed.unicast_line_b_offset puts line B of channel {channel.id} on port {line_b}"
            )
        return (host, port), (host, line_b)

    def _hold_free_port(self) -> int:
        for _ in range(_PORT_ATTEMPTS):
            try:
                with _udp_socket() as probe:
                    probe.bind(("", 0))  # free at every address
                    port: int = probe.getsockname()[1]
                holder = self._sockets.enter_context(_udp_socket())
                holder.bind((HOLDING_ADDRESS, port))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    continue
                raise StartupError(f"cannot take a free port for market data: {error.strerror}") from None
            # Set only now, so that the bind was exclusive. It admits a listener on the wildcard address.
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            return port
        raise StartupError("cannot take a free port for market data: all are in use")

    def _require_distinct_addresses(self) -> None:
        owners: dict[Address, Channel] = {}
        for channel, addresses in self._addresses.items():
            for address in addresses.values():
                if (owner := owners.setdefault(address, channel)) is not channel:
                    raise StartupError(
                        f"channels {owner.id} and {channel.id} would share port {address[1]}: "
                        "change feed.unicast_line_b_offset"
                    )


def _udp_socket() -> socket.socket:
    return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)


def _resolve(host: str) -> str:
    if not host.strip():
        raise StartupError("--mdg-unicast needs a host")
    try:
        return socket.gethostbyname(host)
    except (OSError, ValueError, TypeError):
        raise StartupError(f"--mdg-unicast: {host!r} is not an IPv4 address or a known host name") from None
