"""Captures made by hand, as a member's tools would have written them."""

import struct
from io import BufferedReader, BytesIO

from optiq_codecs.capture.reading import CaptureReader
from optiq_codecs.packets import encode_packet
from optiq_codecs.sbe import market_data_schema
from tests.support import fix
from tests.support.gateway import FCE, frame, logon, order

SBE = [logon(), order(1), frame("Heartbeat"), order(2, FreeTextSection=[("text",)])]
FIX = [
    fix.wire(f"8=FIXT.1.1|35={kind}|34={number}|49=00001001|56=EURONEXT|52={fix.NOW}|{body}")
    for number, (kind, body) in enumerate([("1", "112=x"), ("D", fix.order(1, FCE, 750_000)), ("0", "")], 1)
]
HEALTH = market_data_schema().encoder("HealthStatus")(mDSeqNum=7, eventTime=9)
CLIENT, SERVER = bytes([10, 0, 0, 1]), bytes([10, 0, 0, 2])
LINK_HEADERS = {
    "ethernet": (1, bytes(12) + b"\x08\x00"),
    "vlan": (1, bytes(12) + b"\x81\x00\x00\x05\x08\x00"),
    "two vlans": (1, bytes(12) + b"\x88\xa8\x00\x04\x81\x00\x00\x05\x08\x00"),
    "cooked": (113, bytes(14) + b"\x08\x00"),
    "cooked 2": (276, b"\x08\x00" + bytes(18)),
    "bsd loopback": (0, b"\x02\0\0\0"),
    "raw": (101, b""),
}


def packet(count=1, compress=False):
    return encode_packet([HEALTH] * count, channel_id=5, sequence_number=3, send_time_ns=1, compress=compress)


def ip(protocol, body, back=False):
    hosts = SERVER + CLIENT if back else CLIENT + SERVER
    return struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(body), 0, 0, 64, protocol, 0) + hosts + body


def tcp(number, payload=b"", flags=0x08, port=4000, acknowledged=0, back=False):
    ports = (port, 50_000) if back else (50_000, port)
    header = struct.pack("!HHIIBBHHH", *ports, number % 2**32, acknowledged, 0x50, flags, 0xFFFF, 0, 0)
    return ip(6, header + payload, back)


def udp(payload, port=4001):
    return ip(17, struct.pack("!HHHH", 50_001, port, 8 + len(payload), 0) + payload)


def segments(data, size, first=1000):
    return [tcp(first + at, data[at : at + size]) for at in range(0, len(data), size)]


def pcap(packets, link="ethernet", order="<", trailer=b"", snap=65_535):
    link_type, header = LINK_HEADERS[link]
    frames = [header + each + trailer for each in packets]
    return struct.pack(f"{order}IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type) + b"".join(
        struct.pack(f"{order}IIII", 1_700_000_000, 5, len(each[:snap]), len(each)) + each[:snap]
        for each in frames
    )


def pcapng(packets, order="<"):
    """Two interfaces take turns: Ethernet in microseconds, and Linux cooked in nanoseconds."""

    def block(kind, form, *values, data=b""):
        body = struct.pack(order + form, *values) + data + bytes(-len(data) % 4)
        size = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + size + body + size

    blocks = [
        block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1),
        block(1, "HHI", 1, 0, 0),
        block(1, "HHIHHB3xHH", 113, 0, 0, 9, 1, 9, 0, 0),
    ]
    for index, each in enumerate(packets):
        data = LINK_HEADERS["cooked" if index % 2 else "ethernet"][1] + each
        time = divmod(1_700_000_000_000_005 * (1000 if index % 2 else 1), 2**32)
        blocks.append(block(6, "5I", index % 2, *time, len(data), len(data), data=data))
    return b"".join(blocks)


def read(data, **options):
    return list(CaptureReader(**options).read(BufferedReader(BytesIO(data))))
