"""`--record`, judged by Wireshark's own reader."""

import shutil
import subprocess
from collections import defaultdict
from io import BytesIO
from random import Random

import pytest

from optiq_codecs.capture.writer import Conversation, PcapWriter
from optiq_sim.runtime.errors import StartupError
from optiq_sim.testkit import Fill, start_exchange
from tests.support.captures import SBE, packet, read

FIELDS = "ip.checksum.status tcp.checksum.status udp.checksum.status tcp.analysis.flags _ws.malformed"
FIELDS += " tcp.srcport tcp.payload udp.payload"
GOOD = "1"


async def record_a_trade(path):
    async with start_exchange(record=path, segments=["IDD"], clock="manual") as optiq:
        future = await optiq.instrument("FCE")
        buyer, seller = await optiq.member(), await optiq.member("00001002", protocol="fix")
        await optiq.control.post("/v1/faults", kind="split_writes", max_bytes=200)
        await buyer.buy(future, 5, future.reference_price)
        await seller.sell(future, 5, future.reference_price)
        await seller.wait_for(Fill)
        await seller.logout()
        await buyer.sync()
        return buyer, read(path.read_bytes())


async def test_a_running_exchanges_record_has_what_its_clients_got(tmp_path):
    buyer, items = await record_a_trade(tmp_path / "new" / "run.pcap")
    assert [each for each in items if each.fault] == []
    to_buyer = [each.message for each in items if each.origin.source == buyer.address]
    assert to_buyer == [report.raw for report in buyer.history] + to_buyer[len(buyer.history) :]
    assert [each.message["MsgType"] for each in items if each.protocol == "fix"] == list("AAD8855")
    trades = [each for each in items if each.packet and each.message.message_name == "FullTradeInformation"]
    assert len(trades) == len({each.origin.destination for each in trades}) == 2


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
async def test_wireshark_finds_no_fault_and_the_same_bytes(tmp_path):
    await record_a_trade(path := tmp_path / "run.pcap")
    with path.open("ab") as file:  # the recorded exchange has no IPv6, and no write beyond one segment
        writer = PcapWriter(more := BytesIO())
        talk = Conversation(writer, 10**18, ("::1", 50_000), ("::1", 4000))
        talk.send(10**18, False, SBE[1] * 2000)
        talk.close(10**18, True)
        for seed in range(50):
            writer.datagram(
                10**18, ("127.0.0.1", 1), ("239.255.0.1", 4001), Random(seed).randbytes(8) + packet()[8:]
            )
        file.write(more.getvalue()[24:])
    checks = [f"-o{protocol}.check_checksum:TRUE" for protocol in ("ip", "tcp", "udp")]
    # Left to guess from random ports and bytes, it takes some packets for bad ones of other protocols.
    as_data = [f"-d{protocol}.port==1-65535,data" for protocol in ("tcp", "udp")]
    fields = [f"-e{name}" for name in FIELDS.split()]
    command = ["tshark", "-n", "-r", path, "-Tfields", *as_data, *checks, *fields]
    rows = subprocess.run(command, capture_output=True, check=True, text=True).stdout.splitlines()
    streams, datagrams = defaultdict(bytes), 0
    for ip, tcp, udp, oddity, malformed, port, tcp_payload, udp_payload in (row.split("\t") for row in rows):
        assert (ip or GOOD, tcp or udp, oddity, malformed) == (GOOD, GOOD, "", "")
        datagrams += bool(udp_payload)
        if tcp_payload:
            streams[int(port)] += bytes.fromhex(tcp_payload)
    items, ours = read(path.read_bytes()), defaultdict(bytes)
    for item in items:
        if not item.packet:
            ours[item.origin.source[1]] += item.data
    assert ours == streams
    assert len({item.origin.frame for item in items if item.packet}) == datagrams


@pytest.mark.parametrize(
    ("name", "cause"), [("", "is not a plain file"), ("file/run.pcap", "cannot be written")]
)
async def test_a_bad_path_stops_the_start(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(StartupError, match=cause):
        await record_a_trade(tmp_path / name)


async def test_a_full_disk_ends_the_record_but_not_the_market(tmp_path, optiq_start, caplog, monkeypatch):
    optiq = await optiq_start(record=tmp_path / "run.pcap")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(PcapWriter, "packet", full)
    await (await optiq.member()).buy(await optiq.instrument("FCE"), 1, 7500)
    assert caplog.text.count("No space left on device") == 1
