"""Damaged capture files of every format, read and then printed."""

import gzip
import json
from contextlib import suppress
from io import BufferedReader, BytesIO

from optiq_codecs.capture.display import as_json, as_text
from optiq_codecs.capture.files import CaptureError
from optiq_codecs.capture.items import Schemas
from optiq_codecs.capture.reading import CaptureReader
from tests.fuzz.mutations import mutate
from tests.support.captures import FIX, LINK_HEADERS, SBE, packet, pcap, pcapng, segments, tcp, udp

SCHEMAS = Schemas()


def _dump(data, line):
    return "\n".join(line(at, data[at : at + 16]) for at in range(0, len(data), 16)).encode()


class CaptureTarget:
    def __init__(self, random):
        self.random = random
        stream = SBE[0] + SBE[2]
        ipv6 = b"\x60\0\0\0\0\x32\x11\x40" + bytes(32) + udp(packet())[20:]
        self.packets = [
            [tcp(999, flags=2), *segments(stream, 30), tcp(1, flags=0x11, acknowledged=1030, back=True)],
            segments(FIX[0], 60)[::-1],
            [tcp(1, SBE[1])],
            [udp(packet()), udp(packet(3, compress=True))],
        ]
        self.seeds = [
            *(pcap(random.choice(self.packets), link, random.choice("<>")) for link in LINK_HEADERS),
            *(pcapng(each, random.choice("<>")) for each in self.packets),
            pcap([ipv6], "raw"),
            gzip.compress(pcap([udp(packet())]), mtime=0),
            b"in: " + FIX[1].replace(b"\x01", b"|") + b"\r\n",
            (FIX[0] + FIX[2]).decode().encode("utf-16"),
            stream,
            packet().hex(" ").encode(),
            _dump(udp(packet()), lambda at, row: f"{at:08x}: {row.hex(' ', -2)}  ...."),
            _dump(stream, lambda at, row: f"{at:08x}  {row.hex(' ')}  |..|") + b"\n*\n00000100",
        ]

    def make(self):
        random = self.random
        if random.random() < 0.7:
            return mutate(random.choice(self.seeds), random, self.seeds)
        # Damage inside a sound file reaches the layers below its records.
        packets = list(random.choice(self.packets))
        at = random.randrange(len(packets))
        packets[at] = mutate(packets[at], random, packets)
        return pcap(packets)

    def give(self, data):
        reader = CaptureReader(SCHEMAS, ports=[4000, 4001] if self.random.random() < 0.2 else [])
        printed = self.random.random() < 0.3
        with suppress(CaptureError):
            for item in reader.read(BufferedReader(BytesIO(data))):
                if printed:
                    assert as_text(item, SCHEMAS).replace("\n", "").isprintable()
                    json.loads(as_json(item, SCHEMAS))
