"""The peer: QuickFIX's C++ `ordermatch` example, as Debian ships it, on the standard workload.

It listens on every address that it can find. So the case runs this module in a network namespace with
nothing but loopback, where it starts the peer, drives it and prints the figures as JSON.
"""

import gzip
import json
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import astuple
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from simplefix import FixMessage

from benchmarks.client import SILENCE_SECONDS_MAX, Client, connected
from benchmarks.counters import FixCounter
from benchmarks.figures import Figure, Unavailable
from benchmarks.orders import Terms, drive, order_count
from optiq_sim.testkit import KitError, Side

PROGRAM = Path("/usr/share/doc/libquickfix-doc/examples/ordermatch/.libs/ordermatch.gz")
ISOLATED = ["unshare", "--net", "--map-root-user"]
PORT = 5001
REFERENCE_PRICE, TICK = 7500, 0.5
# The screen log, the dictionary and the latency check are off. Its file store cannot be.
SETTINGS = f"""
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={PORT}
SocketNodelay={{no_delay}}
FileStorePath=store
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
CheckLatency=N
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N

[SESSION]
BeginString=FIX.4.2
SenderCompID=PEER
TargetCompID=MEMBER
"""


def measure(scale: float) -> Iterator[Figure]:
    if not PROGRAM.exists():
        raise Unavailable("QuickFIX's ordermatch is absent (Debian: libquickfix-doc and libquickfix17)")
    if not (shutil.which("unshare") and shutil.which("ip")) or _run([*ISOLATED, "true"]).returncode:
        raise Unavailable("ordermatch listens on every address, and `unshare --net` or `ip` is not available")
    inside = _run([*ISOLATED, sys.executable, "-m", __name__, str(scale)])
    if inside.returncode:
        raise KitError(inside.stderr.strip())
    return (Figure(*fields) for fields in json.loads(inside.stdout))


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False, cwd=Path(__file__).parents[1])


class Fix42:
    def __init__(self) -> None:
        self._numbers = count(1)

    def logon(self) -> bytes:
        return self._message("A", next(self._numbers), {98: 0, 108: 3600})

    def orders(self, orders: Iterable[Terms]) -> list[bytes]:
        return [self._order(next(self._numbers), *terms) for terms in orders]

    def _order(self, number: int, side: Side, quantity: int, ticks_behind: int) -> bytes:
        price = REFERENCE_PRICE + TICK * (ticks_behind if side == Side.SELL else -ticks_behind)
        body = {11: number, 21: 1, 55: "FCE", 54: int(side), 38: quantity, 40: 2, 44: price, 59: 0}
        return self._message("D", number, body | {60: time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())})

    def _message(self, message_type: str, number: int, body: dict[int, object]) -> bytes:
        message = FixMessage()
        for tag, value in {8: "FIX.4.2", 35: message_type, 34: number, 49: "MEMBER", 56: "PEER"}.items():
            message.append_pair(tag, value)
        message.append_utc_timestamp(52)
        for tag, value in body.items():
            message.append_pair(tag, value)
        return message.encode()


@contextmanager
def _peer(no_delay: str) -> Iterator[Client]:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise KitError("ordermatch is started only in a network namespace with nothing but loopback")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(TemporaryDirectory()))
        program = folder / "ordermatch"
        program.write_bytes(gzip.decompress(PROGRAM.read_bytes()))
        program.chmod(0o700)
        (folder / "settings").write_text(SETTINGS.format(no_delay=no_delay))
        # It spins if its standard input is closed.
        peer = subprocess.Popen([program, "settings"], cwd=folder, stdin=subprocess.PIPE, stdout=sys.stderr)
        cleanup.enter_context(peer)
        cleanup.callback(peer.kill)
        deadline = time.monotonic() + SILENCE_SECONDS_MAX
        while True:
            try:
                connection = cleanup.enter_context(connected(("127.0.0.1", PORT)))
                break
            except ConnectionRefusedError:
                if peer.poll() is not None or time.monotonic() > deadline:
                    raise KitError("ordermatch did not start") from None
                time.sleep(0.01)
        yield Client(connection, peer.pid)


def run_isolated(scale: float) -> list[Figure]:
    """Nagle's algorithm raises its throughput but can delay an answer, so it gets its best of both ways."""
    pairs = zip(_figures(scale, no_delay="N"), _figures(scale, no_delay="Y"), strict=True)
    return [(max if pair[0].unit == "/s" else min)(pair, key=lambda each: each.value) for pair in pairs]


def _figures(scale: float, no_delay: str) -> list[Figure]:
    with _peer(no_delay) as client:
        fix = Fix42()
        client.pipeline([fix.logon()], FixCounter("35=A"))
        return list(drive(client, fix.orders, FixCounter("150=0"), order_count(scale)))


if __name__ == "__main__":
    try:
        print(json.dumps([astuple(figure) for figure in run_isolated(float(sys.argv[1]))]))
    except (KitError, OSError) as error:
        sys.exit(str(error))
