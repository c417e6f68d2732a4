import random
from datetime import date

import pytest
import quickfix
import simplefix

from optiq_codecs.fix import FixError, Garbled, Splitter, decode, encode, values
from optiq_codecs.fix.framing import checksum, seal
from optiq_codecs.fix.notation import dictionary, parse
from optiq_codecs.fix.quickfix import export

HEADER = "34=2|49=00010258|56=EURONEXT|52=20260615-08:00:01.000000000|"
PARTIES = "453=1|448=59786|447=P|452=12|2376=24|"
SIDES = "552=1|54=1|6399=2|539=1|524=59|525=P|538=122|2384=24|"
ORDER = (
    f"35=D|{HEADER}60=20260615-08:00:01.000000000|11=1001|48=1110530|22=8|20020=1|44=275600|38=10|40=2|59=0|"
    f"29=7|{PARTIES}21018=0|{SIDES}"
)


def frame(text):
    return seal(text.replace("|", "\x01").encode("latin-1"))


def test_an_order_decodes_into_nested_groups_and_encodes_to_the_same_bytes():
    wire = frame(ORDER)
    assert wire.startswith(b"8=FIXT.1.1\x019=257\x01")
    assert wire.endswith(b"10=092\x01")

    order = decode(wire)

    assert (order["Price"], order["TransactTime"]) == (275600, 1781510401_000_000_000)
    [side] = order["NoSides"]
    assert (side["Side"], side["NoNestedPartyIDs"][0]["NestedPartyID"]) == (1, "59")
    assert encode(order) == wire


@pytest.mark.parametrize(
    ("old", "new", "reason", "tag"),
    [
        ("38=10|", "38=10|x=1|", 0, None),
        ("38=10|", "38=10|0=1|", 0, 0),
        ("38=10|", "038=10|", 0, None),
        ("38=10|", "38=10||", 0, None),
        ("38=10|", "", 1, 38),
        ("49=00010258|", "", 1, 49),
        ("2376=24|", "", 1, 2376),
        (SIDES, "", 1, 54),
        ("38=10|", "38=10|112=a|", 2, 112),
        ("38=10|", "38=10|55=FCE|", 3, 55),
        ("38=10|", "38=|", 4, 38),
        ("38=10|", "38|", 4, 38),
        ("38=10|", "38=-1|", 5, 38),
        ("40=2|", "40=Z|", 5, 40),
        ("29=7|", "29=1|", 5, 29),
        ("11=1001|", f"11={2**63}|", 5, 11),
        ("6399=2|", "58=nineteen characters|6399=2|", 5, 58),
        ("6399=2|", "6399=2|7443=" + " ".join("0" * 11) + "|", 5, 7443),
        (PARTIES, "453=2|" + PARTIES[6:] * 2, 5, 453),
        (PARTIES, "453=0|", 5, 453),
        ("44=275600|", "44=27.56|", 6, 44),
        ("44=275600|", "44=+1|", 6, 44),
        ("44=275600|", "44=1_0|", 6, 44),
        ("44=275600|", "44=" + "9" * 5000 + "|", 6, 44),
        ("11=1001|", "11=abc|", 6, 11),
        ("60=20260615-08:00:01.000000000", "60=20260615-08:00:01.0000", 6, 60),
        ("60=20260615", "60=20260231", 6, 60),
        ("38=10|", "38=10|432=20261301|", 6, 432),
        ("6399=2|", "6399=2|7443=01|", 6, 7443),
        ("6399=2|", "58=\xff|6399=2|", 6, 58),
        ("35=D", "35=j", 11, 35),
        ("38=10|", "38=10|38=10|", 13, 38),
        ("447=P|", "447=P|447=P|", 13, 447),
        ("38=10|", "38=10|43=N|", 14, 43),
        ("38=10|", "38=10|10=000|", 14, 10),
        ("448=59786|447=P|", "447=P|448=59786|", 15, 447),
        ("447=P|452=12|", "452=12|447=P|", 15, 447),
        ("38=10|", "38=10|54=1|", 15, 54),
        ("453=1|", "453=2|", 16, 453),
        ("539=1|", "539=0|", 16, 539),
    ],
)
def test_a_fault_names_its_reason_and_tag(old, new, reason, tag):
    decode(frame(ORDER))  # a plan for the good order must not let the bad one through
    with pytest.raises(FixError) as caught:
        decode(frame(ORDER.replace(old, new)))
    assert (caught.value.reason, caught.value.tag) == (reason, tag)


def test_top_level_tags_may_follow_the_groups():
    moved = ORDER.replace("20020=1|", "").replace("21018=0|", "") + "20020=1|21018=0|"
    assert decode(frame(moved)) == decode(frame(ORDER))


def test_an_order_without_a_count_of_sides_has_one_side():
    flat = ORDER.replace("552=1|54=1|", "").replace("38=10|", "38=10|54=1|")
    assert decode(frame(flat))["NoSides"] == decode(frame(ORDER))["NoSides"]


@pytest.mark.parametrize(
    ("old", "new", "name", "value"),
    [
        ("44=275600", "44=002475", "Price", 2475),
        ("44=275600", "44=-5", "Price", -5),
        ("01.000000000|11", "01|11", "TransactTime", 1781510401_000_000_000),
        ("01.000000000|11", "01.123|11", "TransactTime", 1781510401_123_000_000),
        ("01.000000000|11", "01.000123|11", "TransactTime", 1781510401_000_123_000),
        ("38=10", "38=10|20052=0 1", "DarkExecutionInstruction", 2),
        ("38=10", "38=10|23=a=b", "IOIID", "a=b"),
    ],
)
def test_values(old, new, name, value):
    assert decode(frame(ORDER.replace(old, new)))[name] == value


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"OrderQty": None}, "OrderQty"),
        ({"Price": 27.56}, "whole number"),
        ({"OrdType": "Z"}, "must be one of"),
        ({"IOIID": "a\x0158=b"}, "field separator"),
        ({"Symbol": "FCE"}, "not part of NewOrderSingle"),
        ({"NoSides": []}, "from 1 to 2 entries"),
    ],
)
def test_the_encoder_refuses_what_the_dictionary_does(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        encode(decode(frame(ORDER)) | change)


def any_value(kind, chance):
    match kind:
        case values.Number():
            return chance.choice([kind.low, min(kind.high, 2**31 - 1)])
        case values.Choice():
            return chance.choice(list(kind.meanings))
        case values.Text():
            return "".join(chance.choices("ab =8", k=kind.length_max))
        case values.Flags():
            return chance.getrandbits(kind.width)
        case values.Time():
            return chance.getrandbits(61)
        case values.Date():
            return date(2026, 6, chance.randint(1, 30))
    return chance.random() < 0.5


def any_fields(layout, chance, share):
    fields = {}
    for rank, member in enumerate(layout.members):
        if not (member.required or rank == 0 or chance.random() < share):
            continue
        if member.group:
            count = chance.randint(1, min(2, member.group.entries_max))
            fields[member.field.name] = [any_fields(member.group, chance, share) for _ in range(count)]
        else:
            fields[member.field.name] = any_value(member.field.kind, chance)
    return fields


@pytest.fixture(scope="module")
def quickfix_dictionaries(tmp_path_factory):
    transport, application, _ = export(tmp_path_factory.mktemp("quickfix"), [])
    return quickfix.DataDictionary(str(transport)), quickfix.DataDictionary(str(application))


@pytest.mark.parametrize("message", dictionary().messages.values(), ids=lambda message: message.name)
def test_every_message_survives_a_round_trip_and_passes_quickfix(message, quickfix_dictionaries):
    transport, application = quickfix_dictionaries
    chance = random.Random(message.type)
    header = {"MsgSeqNum": 1, "SenderCompID": "A", "TargetCompID": "B", "SendingTime": 0}
    for share in (0, 0.5, 1):
        fields = {"MsgType": message.type, **header, **any_fields(message, chance, share)}
        wire = encode(fields)

        assert decode(wire).items() >= fields.items()
        body = transport if message.flow == "session" else application
        quickfix.DataDictionary.validate(
            quickfix.Message(wire.decode(), transport, body, True), transport, body
        )


def test_quickfix_refuses_a_bad_value_with_the_exported_dictionary(quickfix_dictionaries):
    message = quickfix.Message(frame(ORDER.replace("40=2", "40=Z")).decode(), *quickfix_dictionaries, True)
    with pytest.raises(quickfix.IncorrectTagValue):
        quickfix.DataDictionary.validate(message, *quickfix_dictionaries)


def test_a_fault_in_the_notation_names_its_statement():
    with pytest.raises(ValueError, match=r"message 0 Heartbeat.*unknown field Typo"):
        parse("field 112 TestReqID text(8)\nmessage 0 Heartbeat session\n    TestReqID Typo")


def test_mutated_frames_decode_or_raise_a_fix_error():
    chance = random.Random(1)
    refused = 0
    for _ in range(1500):
        text = list(ORDER)
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice(
                ["", "|", "=", "0", "5", "-", "\xe9", "|552=1|"]
            )
        try:
            decode(frame("".join(text)))
        except FixError:
            refused += 1
    assert 1000 < refused < 1500


def heartbeat(text):
    message = simplefix.FixMessage()
    for tag, value in ((8, "FIXT.1.1"), (35, "0"), (112, text)):
        message.append_pair(tag, value)
    return message.encode()


def split(stream, size):
    splitter = Splitter()
    return [
        item for start in range(0, len(stream), size) for item in splitter.feed(stream[start : start + size])
    ]


@pytest.mark.parametrize("size", [1, 7, 100_000])
def test_the_splitter_finds_the_frames_that_simplefix_wrote(size):
    chance = random.Random(size)
    frames = [heartbeat(bytes(chance.choices(range(2, 256), k=chance.randint(1, 700)))) for _ in range(10)]
    frames.append(heartbeat("8=FIXT.1.1"))
    assert split(b"".join(frames), size) == frames


@pytest.mark.parametrize("size", [1, 100_000])
@pytest.mark.parametrize(
    ("bad", "named"),
    [
        (b"GET / HTTP/1.1\r\n8=F", "BeginString (8)"),
        (heartbeat("a")[:-4] + b"000\x01", "CheckSum (10) is 000"),
        (heartbeat("a")[:-2] + b"\x01", "CheckSum (10)"),
        (heartbeat("a").replace(b"9=11", b"9=10"), "BodyLength (9) of 10"),
        (heartbeat("a").replace(b"9=11", b"9=20"), "BodyLength (9) of 20"),
        (heartbeat("a").replace(b"9=11", b"9=-1"), "BodyLength (9)"),
        (frame("112=a|35=0|"), "MsgType (35)"),
        (b"8=FIXT.1.1\x019=70000\x01", "longer than 65535"),
    ],
)
def test_the_splitter_drops_a_garbled_frame_and_finds_the_next(bad, named, size):
    garbled, good = split(bad + heartbeat("b"), size)
    assert named in garbled.explanation
    assert good == heartbeat("b")


def test_an_oversized_message_is_refused_from_its_length_alone():
    [garbled] = Splitter(100).feed(b"8=FIXT.1.1\x019=100\x01")
    assert isinstance(garbled, Garbled)
    assert garbled.oversized


@pytest.mark.parametrize("data", [b"\x7f" * 512, b"\x7f" * 520, b"\xff" * 257, b"\xff" * 5000])
def test_the_checksum_is_the_sum_of_the_bytes(data):
    assert checksum(data) == sum(data) % 256


def test_messages_of_one_type_and_size_are_not_taken_for_each_other():
    stop = frame(ORDER.replace("44=275600", "99=275600"))
    for _ in range(2):
        assert "Price" in decode(frame(ORDER))
        assert "Price" not in decode(stop)
