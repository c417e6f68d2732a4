"""A gateway with no sockets, in front of a market that acknowledges every order and does nothing else."""

from datetime import date
from functools import cache
from itertools import count

from optiq_codecs.sbe import FrameSplitter, order_entry_schema
from optiq_sim.engine.events import Ack, MarkerReached
from optiq_sim.engine.requests import Marker, NewOrder
from optiq_sim.oeg import Gateway
from optiq_sim.reference import parse_market

SCHEMA = order_entry_schema()
DAY = date(2030, 1, 7)
FCE, ASL, TO1 = 10_000_000, 50_000_000, 60_000_000
MARKET_TIME = 1_900_000_000_000_000_000

market = cache(parse_market)


def frame(name, **fields):
    return SCHEMA.encoder(name)(**fields)


def request(name, number=1, **fields):
    usual = {
        "clMsgSeqNum": number,
        "firmID": "00001001",
        "sendingTime": 77,
        "clientOrderID": number,
        "executionWithinFirmShortCode": 9,
        "symbolIndex": FCE,
        "eMM": 1,
    }
    return frame(name, **usual | fields)


def order(number=1, **fields):
    terms = {"orderSide": 1, "orderType": 2, "timeInForce": 0, "orderPx": 750_000, "orderQty": 5}
    return request("NewOrder", number, **terms | {"tradingCapacity": 1, "accountType": 2} | fields)


def logon(access=100111, partition=110, **fields):
    usual = {
        "logicalAccessID": access,
        "oEPartitionID": partition,
        "lastMsgSeqNum": 0,
        "queueingIndicator": 0,
    }
    return frame("Logon", **usual | fields)


def with_header(message, **changes):
    """The frame with other values in its header, whether or not they are true."""
    changed = bytearray(message)
    for name, value in changes.items():
        at = 2 * ("size", "block", "template", "schema", "version").index(name)
        changed[at : at + 2] = value.to_bytes(2, "little")
    return bytes(changed)


def names(messages):
    return [message.message_name for message in messages]


class Peer:
    """The client's end of a connection, which is also the gateway's transport."""

    protocol = "sbe"

    def __init__(self, bench, partition):
        self.bench = bench
        self.received = b""
        self.ended = self.aborted = False
        self.room = None  # how many unread bytes fill the socket
        self.connection = bench.gateway.connect(self.protocol, partition, self, bench.wall_ns)

    def write(self, data):
        assert not self.ended
        self.received += data
        if self.get_write_buffer_size():
            self.connection.pause_writing()

    def write_eof(self):
        self.ended = True

    def abort(self):
        self.ended = self.aborted = True

    def get_write_buffer_size(self):
        return 0 if self.room is None else max(0, len(self.received) - self.room)

    def send(self, *frames):
        """One read. Returns what the client can then take."""
        self.connection.receive(b"".join(frames), self.bench.wall_ns)
        self.bench.settle()
        return self.take()

    def take(self):
        data, self.received = self.received, b""
        return [SCHEMA.decode(each) for each in FrameSplitter().feed(data)]

    def hang_up(self):
        self.connection.lost()
        self.bench.settle()


class Bench:
    def __init__(self, config=""):
        self.reference = market(config)
        self.wall_ns = 10**12
        self.market_time = MARKET_TIME
        self.requests = []  # partition and request, for all but markers
        self._queue = []
        self._order_ids = count(1)
        self.gateway = Gateway(
            self.reference,
            list(self.reference.segments.values()),
            submit=lambda partition, batch: self._queue.extend((partition, each) for each in batch),
            market_now=lambda: self.market_time,
        )
        self.gateway.start_day(DAY)

    def connect(self, partition=110):
        return Peer(self, partition)

    def log_on(self, access=100111, partition=110, **fields):
        peer = self.connect(partition)
        peer.ack, *peer.replayed = peer.send(logon(access, partition, **fields))
        assert peer.ack.message_name == "LogonAck"
        return peer

    def publish(self, *events, segment="IDD"):
        self.gateway.publish(self.reference.segments[segment], events, self.market_time + 1)
        self.gateway.flush()

    def wait(self, seconds):
        self.wall_ns += round(seconds * 1e9)
        self.gateway.on_timer(self.wall_ns)
        self.settle()

    def settle(self):
        while self._queue:
            queued, self._queue = self._queue, []
            self.requests += [pair for pair in queued if not isinstance(pair[1], Marker)]
            self.publish(*filter(None, (self._answer(each) for _, each in queued)))

    def _answer(self, asked):
        if isinstance(asked, Marker):
            return MarkerReached(self.market_time, asked.number)
        if isinstance(asked, NewOrder):
            order_id = next(self._order_ids)
            return Ack(
                self.market_time, asked.session, asked, order_id, asked.quantity, 0, None, asked, 0, 1, 4
            )
        return None
