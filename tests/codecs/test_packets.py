"""The feed's packet header, flags and compression."""

from random import Random

import lz4.block
import pytest

from optiq_codecs.packets import PacketError, PacketOverflowError, decode_packet, encode_packet
from optiq_codecs.sbe import EncodeError, market_data_schema
from tests.support.sbe_samples import frame_of

MDG = market_data_schema()
UPDATE = MDG.encode("MarketUpdate", {"Updates": [{"price": 1}]})
PLAIN_HEADER = bytes(16)
COMPRESSED_HEADER = bytes(12) + b"\x01\x00" + bytes(2)


def packet(frames, **options):
    return encode_packet(frames, **{"channel_id": 1, "sequence_number": 1, "send_time_ns": 0} | options)


def flags_of(datagram):
    return int.from_bytes(datagram[12:14], "little")


def frames_of(size, *, noise):
    """Frames of `size` bytes in all. The `noise` random bytes in each decide how well they compress."""
    random = Random(size)
    sizes = [1000] * (size // 1000) + [size % 1000]
    return [frame_of(1001, random.randbytes(noise).ljust(n - 10, b"\0")[: n - 10]) for n in sizes]


def test_the_start_of_day_example():
    datagram = bytes.fromhex(
        "00002a36fe9c9717 01000000 0002 b62b 1400 0a00 4d04 0000 6f01 0000000000000000 db4c"
    )
    frame = MDG.encode("StartOfDay", {"mDSeqNum": 0, "sessionTradingDay": 19675})

    decoded = decode_packet(datagram)

    assert packet([frame], channel_id=11190, send_time_ns=1_700_000_000 * 10**9) == datagram
    assert (decoded.channel_id, decoded.sequence_number, decoded.frames) == (11190, 1, [frame])
    assert (decoded.send_time_ns, decoded.restart_count) == (1_700_000_000 * 10**9, 0)


def test_the_sequence_numbers_top_three_bits_travel_in_the_flags():
    datagram = packet([UPDATE], sequence_number=5 << 32 | 9)

    assert (datagram[8:12], flags_of(datagram)) == (b"\x09\0\0\0", 0x0050)
    assert decode_packet(datagram).sequence_number == 5 << 32 | 9
    with pytest.raises(EncodeError, match="35 bits"):
        packet([UPDATE], sequence_number=2**35)


@pytest.mark.parametrize(("restarts", "flags"), [(1, 0x0002), (7, 0x000E), (8, 0)])
def test_the_restart_counter_wraps_after_seven(restarts, flags):
    datagram = packet([UPDATE], restart_count=restarts)

    assert (flags_of(datagram), decode_packet(datagram).restart_count) == (flags, restarts % 8)


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        (["StartOfSnapshot"], 0x0080),
        (["EndOfSnapshot"], 0x0100),
        (["StartOfSnapshot", "EndOfSnapshot"], 0x0180),
        (["StartOfDay"], 0x0200),
        (["EndOfDay"], 0x0200),
        (["HealthStatus"], 0x0200),
        (["TechnicalNotification"], 0),
    ],
)
def test_the_content_flags_follow_the_messages(names, flags):
    assert flags_of(packet([UPDATE, *map(MDG.encode, names)])) == flags


def test_a_compressed_body_is_a_raw_lz4_block_of_the_frames():
    datagram = packet([UPDATE] * 50, compress=True)

    assert flags_of(datagram) == 0x0001
    assert lz4.block.decompress(datagram[16:], uncompressed_size=8192) == UPDATE * 50
    assert decode_packet(datagram).compressed
    assert decode_packet(datagram).frames == [UPDATE] * 50


def test_a_plain_packet_holds_1384_bytes_of_messages():
    assert len(packet(frames_of(1384, noise=0))) == 1400
    with pytest.raises(PacketOverflowError):
        packet(frames_of(1385, noise=0))


def test_a_body_that_lz4_would_swell_past_the_limit_goes_plain():
    frames = frames_of(1384, noise=1000)

    assert packet(frames, compress=True) == packet(frames)


def test_a_compressed_packet_holds_8176_bytes_of_messages():
    frames = frames_of(8176, noise=50)

    assert decode_packet(packet(frames, compress=True)).frames == frames


@pytest.mark.parametrize(
    "frames",
    [
        pytest.param(frames_of(8177, noise=50), id="expands too far"),
        pytest.param(frames_of(3100, noise=1000), id="compresses too little"),
        pytest.param([UPDATE] * 150, id="compresses more than 64 times"),
        pytest.param([frame_of(1001, bytes(1375))], id="one message too long"),
    ],
)
def test_compression_keeps_within_every_limit(frames):
    with pytest.raises(PacketOverflowError):
        packet(frames, compress=True)


@pytest.mark.parametrize(
    ("datagram", "offset", "cause"),
    [
        (bytes(15), 15, "inside the 16-byte header"),
        (PLAIN_HEADER + UPDATE * 30, 1400, "above the limit of 1400"),
        (PLAIN_HEADER + UPDATE + b"\0", 16 + len(UPDATE), "the last 1 bytes are not a whole frame"),
        (PLAIN_HEADER + UPDATE + bytes(12), 16 + len(UPDATE), "a frame of 0 bytes"),
        (COMPRESSED_HEADER, 16, "not a raw LZ4 block"),
        (COMPRESSED_HEADER + lz4.block.compress(UPDATE, store_size=True), 16, "not a raw LZ4 block"),
        (COMPRESSED_HEADER + lz4.block.compress(UPDATE * 200, store_size=False), 16, "at most 8192 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_packet_is_refused_with_the_byte_and_the_cause(datagram, offset, cause):
    with pytest.raises(PacketError, match=cause) as raised:
        decode_packet(datagram)

    assert raised.value.offset == offset


@pytest.mark.parametrize("compress", [False, True])
def test_a_packet_cut_at_any_byte_of_its_message_is_refused(compress):
    datagram = packet([UPDATE], compress=compress)

    for cut in range(17, len(datagram)):
        with pytest.raises(PacketError):
            decode_packet(datagram[:cut])
