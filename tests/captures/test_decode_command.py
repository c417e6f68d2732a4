import json

import pytest
from typer.testing import CliRunner

from optiq_codecs.fix.framing import seal
from optiq_sim.cli import application
from tests.support.captures import FIX, SBE, packet, pcap, tcp, udp
from tests.support.gateway import order

HOSTILE = "a\x1b[2J\n\u202e|b"


def decode(data, *options):
    return CliRunner().invoke(application(["decode"]), ["decode", "-", *options], input=data)


def resealed(old, new):
    assert old in FIX[1]
    return seal(FIX[1][FIX[1].index(b"35=") : -7].replace(old, new))


def test_text_has_a_line_for_each_message():
    result = decode(pcap([tcp(1, SBE[2]), udp(packet()), tcp(1, FIX[0], port=9)]))
    when = "2023-11-14T22:13:20.000005000Z"
    assert result.stdout.splitlines() == [
        f"#1 {when} 10.0.0.1:50000 > 10.0.0.2:4000 Heartbeat()",
        f"#2 {when} 10.0.0.1:50001 > 10.0.0.2:4001 channel 5 packet 3 HealthStatus(mDSeqNum=7, eventTime=9)",
        f"#3 {when} 10.0.0.1:50000 > 10.0.0.2:9 TestRequest {FIX[0].decode().replace(chr(1), '|')}",
    ]
    assert (result.exit_code, result.stderr) == (0, "3 messages, 0 broken\n")


def test_json_has_the_fields_and_the_packet():
    lines = decode(pcap([udp(packet()), tcp(1, FIX[1])]), "--json").stdout.splitlines()
    health, new_order = map(json.loads, lines)
    assert (health["fields"], health["packet"]["channel"]) == ({"mDSeqNum": 7, "eventTime": 9}, 5)
    assert (new_order["message"], new_order["fields"]["Price"]) == ("NewOrderSingle", 750_000)


def test_an_illegal_sbe_value_is_marked():
    broken = order(orderSide=9)
    result = decode((SBE[0] + broken).hex(), "--broken")
    [marked] = [line.split() for line in result.stdout.splitlines() if line.startswith("  >")]
    assert marked[2:] == ["09", "orderSide", "9"]
    assert broken[int(marked[1])] == 9
    assert (result.exit_code, "Logon" in result.stdout) == (1, False)


@pytest.mark.parametrize(
    ("broken", "blamed", "cause"),
    [
        (resealed(b"54=1", b"54=Z"), b"Z\x01", "Side (54)"),
        (resealed(b"452=12", b"452=x"), b"x\x01", "whole number"),
        (resealed(b"38=5", b"38=5\x0138=6"), b"38=6", "appears twice"),
        (resealed(b"38=5", b"38=5\x0177777=1"), b"77777=", "not one of Optiq's"),
        (resealed(b"38=5", b"x=5"), b"x=5", "not a tag number"),
        (resealed(b"22=8\x01", b""), b"10=", "required"),
        (FIX[1].replace(b"\x019=", b"\x019=7"), b"7", "BodyLength (9) should be"),
        (FIX[1][:-4] + b"999\x01", b"999", "CheckSum (10) should be"),
    ],
)
def test_a_broken_fix_message_is_blamed_on_its_byte(broken, blamed, cause):
    fault = json.loads(decode(broken, "--json").stdout)["fault"]
    assert broken[fault["offset"] :].startswith(blamed)
    assert cause in fault["cause"]
    [marked] = [line for line in decode(broken).stdout.splitlines() if line.startswith("  >")]
    assert blamed.decode().strip("\x01") in marked


@pytest.mark.parametrize("options", [(), ("--verbose",), ("--json",)])
def test_a_senders_text_cannot_command_the_terminal(options):
    texts = order(FreeTextSection=[(HOSTILE,)]), resealed(b"49=00001001", b"49=" + HOSTILE.encode())
    result = decode(pcap([tcp(1, texts[0]), tcp(1, texts[1], port=9)]), *options)
    assert result.stdout.count("[2J") >= 2
    assert result.stdout.replace("\n", "").isprintable()
    assert "\n\\u202e" not in result.stdout


def test_a_cut_file_is_printed_as_far_as_it_goes():
    result = decode(pcap([udp(packet())] * 2)[:-3])
    assert (result.exit_code, len(result.stdout.splitlines())) == (2, 1)
    assert "the file ends inside this record" in result.stderr


@pytest.mark.parametrize(("data", "cause"), [(b"", "0 messages"), (pcap([udp(b"dns")]), "3 bytes of other")])
def test_a_file_with_no_message_is_no_success(data, cause):
    result = decode(data)
    assert result.exit_code == 2
    assert cause in result.stderr
