import gzip
import shutil
import subprocess
from random import Random

import pytest

from optiq_codecs.capture.files import CaptureError
from optiq_codecs.capture.items import Decoded, Notice
from tests.support.captures import (
    FIX,
    HEALTH,
    LINK_HEADERS,
    SBE,
    packet,
    pcap,
    pcapng,
    read,
    segments,
    tcp,
    udp,
)
from tests.support.gateway import with_header

SYN, ACK = 0x02, 0x10
both_protocols = pytest.mark.parametrize("messages", [SBE, FIX], ids=["sbe", "fix"])


def told(items):
    """A good message as its bytes, a broken one as its fault, and a notice as its text."""
    return [
        each.text if isinstance(each, Notice) else str(each.fault) if each.fault else each.data
        for each in items
    ]


@pytest.mark.parametrize("link", LINK_HEADERS)
@pytest.mark.parametrize("order", "<>")
def test_every_link_layer_with_bytes_after_the_packet(link, order):
    items = read(pcap([tcp(1, SBE[0]), udp(packet())], link, order, trailer=b"\xde\xad\xbe\xef"))
    assert told(items) == [SBE[0], HEALTH]
    assert (items[1].origin.time_ns, items[1].origin.destination) == (
        1_700_000_000_000_005_000,
        ("10.0.0.2", 4001),
    )


@pytest.mark.parametrize("order", "<>")
def test_pcapng_interfaces_have_their_own_link_and_clock(order):
    items = read(gzip.compress(pcapng([udp(packet()), udp(packet(40, compress=True))], order) * 2))
    assert told(items) == [HEALTH] * 82
    assert {each.origin.time_ns for each in items} == {1_700_000_000_000_005_000}
    assert [each.packet.compressed for each in items[:2]] == [False, True]


@both_protocols
def test_segments_in_any_order_and_repeated_across_the_wrap_of_numbers(messages):
    stream, first = b"".join(messages), 2**32 - 50
    for seed in range(20):
        random = Random(seed)
        pieces = segments(stream, random.randint(1, 40), first) + segments(stream, 33, first)[::2]
        random.shuffle(pieces)
        assert told(read(pcap([tcp(first - 1, flags=SYN), *pieces]))) == messages


@both_protocols
def test_a_capture_may_begin_at_any_byte(messages):
    for start in range(1, len(messages[0])):
        skipped = f"{len(messages[0]) - start} bytes were skipped, up to where a message begins"
        assert told(read(pcap(segments(b"".join(messages)[start:], 7)))) == [skipped, *messages[1:]]


@both_protocols
@pytest.mark.parametrize("acknowledged", [True, False])
def test_a_segment_that_was_not_captured_costs_only_its_message(messages, acknowledged):
    first, rest = messages[0] + messages[1][:20], messages[1][30:] + b"".join(messages[2:])
    packets = [tcp(0, first), tcp(len(first) + 10, rest)]
    packets += [tcp(0, flags=ACK, acknowledged=9000, back=True)] * acknowledged + [udp(packet())]
    found = told(read(pcap(packets)))
    assert found.index(HEALTH) == (len(found) - 1 if acknowledged else 1)
    assert [each for each in found if each != HEALTH] == [
        messages[0],
        "10 bytes of this stream were not captured",
        f"{len(messages[1]) - 30} bytes were skipped, up to where a message begins",
        *messages[2:],
    ]


def test_a_short_snap_length_is_not_the_senders_fault():
    items = read(pcap([tcp(0, SBE[2] + SBE[1]), udp(packet(9)), tcp(10 + len(SBE[1]), SBE[2])], snap=100))
    assert [type(each) for each in items] == [Decoded, Notice, Notice, Decoded]


def test_a_port_that_is_used_again_starts_a_new_stream():
    packets = [tcp(500, flags=SYN), tcp(501, SBE[0]), tcp(7, flags=SYN), tcp(8, FIX[0])]
    assert told(read(pcap(packets))) == [SBE[0], FIX[0]]


def test_other_traffic_is_skipped_unless_its_port_is_named():
    noise = Random(1).randbytes(20_000)
    capture = pcap([tcp(0, flags=SYN, port=22), tcp(1, noise, port=22), udp(noise[:99], 53), udp(packet())])
    assert told(read(capture)) == [HEALTH]
    assert [each.protocol for each in read(capture, ports=[22, 53]) if each.fault] == ["mdg", "sbe"]


@pytest.mark.parametrize(
    ("broken", "offset", "cause"),
    [
        (with_header(SBE[1], template=999), 4, "no message has the id 999"),
        (with_header(SBE[1], schema=3), 6, "schema id is 3"),
        (with_header(SBE[1], block=5000), 2, "block states 5000"),
        (with_header(SBE[1], size=3), 0, "shorter than its"),
        (with_header(SBE[1], size=5000), 0, "frame states 5000"),
    ],
)
def test_a_broken_frame_names_its_byte_and_spares_its_neighbours(broken, offset, cause):
    before, item, *after = read(pcap([tcp(0, flags=SYN), tcp(1, SBE[0] + broken + SBE[3] + SBE[2])]))
    assert (item.data, item.fault.offset) == (broken, offset)
    assert cause in item.fault.cause
    assert told([before, *after]) == [SBE[0], SBE[3], SBE[2]]


@pytest.mark.parametrize(
    "form",
    [
        lambda text: text,
        lambda text: text.replace(b"\x01", b"|"),
        lambda text: text.replace(b"\x01", b"^A"),
        lambda text: text.replace(b"\x01", b" | "),
        lambda text: text.replace(b"\x01", b"\\u0001"),
        lambda text: text.replace(b"\x01\n", b"\n"),
        lambda text: text.replace(b"\x01\n", b"\x01 (sent)\r\n"),
        lambda text: text.replace(b"\n", b"\r\n").decode().encode("utf-8-sig"),
        lambda text: text.replace(b"\n", b"\r\n").decode().encode("utf-16"),
    ],
)
def test_fix_logs_as_engines_and_editors_write_them(form):
    items = read(form(b"2026\n" + b"".join(b"10:00:00.1 in : " + each + b"\n" for each in FIX)))
    assert told(items) == FIX
    assert [each.origin.line for each in items] == [2, 3, 4]


@both_protocols
@pytest.mark.parametrize(
    "command", ["xxd", "xxd -g1", "xxd -u -g4 -c24", "xxd -p", "hexdump -C", "hexdump", "od -Ax -tx1"]
)
def test_dumps_made_by_the_usual_tools(command, messages):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command} is not installed")
    # The long frame is of odd size, and has rows of zeros, which some tools fold.
    data = b"".join(messages) + (with_header(SBE[2], size=91, block=81, version=400) + bytes(81)) * (
        messages is SBE
    )
    dump = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
    for saved in (dump, b"\xef\xbb\xbf" + dump.replace(b"\n", b"\r\n")):
        assert b"".join(told(read(saved))) == data


@pytest.mark.parametrize(
    "text",
    [
        SBE[0].hex(),
        SBE[0].hex(" ").upper(),
        SBE[0].hex(":"),
        "# a logon\n{" + ", ".join(map("{:#04x}".format, SBE[0])) + "};",
        "".join(map("\\x{:02x}".format, SBE[0])),
        (bytes(12) + b"\x08\x00" + tcp(5, SBE[0])).hex(),
        tcp(5, SBE[0]).hex(" ", 2),
    ],
)
def test_plain_hex_of_a_message_or_a_whole_frame(text):
    assert told(read(text.encode())) == [SBE[0]]


def test_each_block_of_a_dump_and_a_raw_file():
    assert told(read(f"{packet(2).hex()}\n\n{SBE[0].hex()}".encode())) == [HEALTH, HEALTH, SBE[0]]
    assert told(read(b"".join(SBE))) == SBE


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pcap([udp(packet())])[:-1], "byte 24: the file ends inside this record"),
        (pcap([]) + b"\xff" * 16, "byte 24: the record's length is impossible"),
        (pcapng([udp(packet())])[:-1] + b"\x01", "two lengths differ"),
        (gzip.compress(pcap([udp(packet())]), mtime=0)[:-9], "gzip"),
        (b"0a 00\n0a 0", "line 2: the hex digits are odd"),
        (b"Dear support", "line 1: 'r' is not a hex digit"),
        (b"0000  0a 00\n0010  0a 00", "line 2: the offset should be 2"),
        (b"0000  0a 00\n*\nffffffffff00", "line 3: the dump stands for more than"),
    ],
)
def test_a_damaged_file_says_where(data, cause):
    with pytest.raises(CaptureError, match=cause):
        read(data)
