"""The `construct` form is held equal to the compiled one, and explains frames to people."""

import subprocess
import sys
from random import Random

import construct
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from optiq_codecs.sbe import DecodeError, market_data_schema, order_entry_schema
from optiq_codecs.sbe.diagnosis import explain, message_form
from tests.support.sbe_samples import LOADERS, NEW_ORDER, frame_of, legal_block, legal_values

OEG = order_entry_schema()
ORDER = OEG.encode("NewOrder", NEW_ORDER)
MESSAGES = [pytest.param(load(), name, id=name) for load in LOADERS.values() for name in load().messages]


def field_values(field_type):
    if field_type.is_text:
        raw = st.binary(max_size=field_type.size)
        return raw.map(lambda text: text.rstrip(b"\0").decode("utf-8", "surrogateescape") or None)
    numbers = st.integers(field_type.numbers.start, field_type.numbers.stop - 1)
    return numbers if field_type.kind == "set" else numbers | st.none()


def block_values(block):
    values = {field.name: field_values(field.type) for field in block.fields}
    for name, group in getattr(block, "used_groups", {}).items():
        values[name] = st.lists(block_values(group), max_size=2)
    return st.fixed_dictionaries(values)


@pytest.mark.parametrize(("schema", "name"), MESSAGES)
def test_both_forms_write_and_read_alike(schema, name):
    @settings(max_examples=6, derandomize=True, deadline=None, phases=[Phase.generate])
    @given(block_values(schema.messages[name]))
    def check(values):
        frame = schema.encode(name, values)

        assert message_form(schema, name).build(values) == frame
        assert message_form(schema, name).parse(frame) == schema.decode(frame).to_dict() == values

    check()


@pytest.mark.parametrize("version", [302, 367])
@pytest.mark.parametrize("interface", LOADERS)
def test_the_single_pack_shapes_equal_the_construct_form(interface, version):
    schema, random = LOADERS[interface]().at_version(version), Random(3)
    for name, layout in schema.messages.items():
        block = legal_block(layout, random)
        lone_entries = [{group.name: [legal_block(group, random)]} for group in layout.used_groups.values()]
        for groups in ({}, *lone_entries):
            assert schema.encode(name, block | groups) == message_form(schema, name).build(block | groups)


def damaged(frame, random):
    """The frame with its end moved, or with a length or another byte changed."""
    data = bytearray(frame)
    match random.randrange(3):
        case 0:
            data = (data + bytes(random.choices([0, 0, 1, 2], k=8)))[: random.randint(10, len(frame) + 8)]
            data[:2] = len(data).to_bytes(2, "little")
        case 1:
            block = frame[10 : 10 + int.from_bytes(frame[2:4], "little")]
            shorter = block[: random.randint(0, len(block))]
            return frame_of(int.from_bytes(frame[4:6], "little"), shorter, frame[10 + len(block) :])
        case 2:
            places = [i for i in range(len(data)) if i < 4 or i > 5]
            data[random.choice(places)] = random.choice([0, 1, 4, 255])
    return bytes(data)


@pytest.mark.parametrize("interface", LOADERS)
def test_both_forms_judge_damaged_frames_alike(interface):
    schema, random = LOADERS[interface](), Random(7)
    verdicts = set()
    for name, layout in schema.messages.items():
        whole = schema.encode(name, legal_values(layout, random))
        for frame in (damaged(whole, random) for _ in range(12)):
            try:
                expected = schema.decode(frame).to_dict()
            except DecodeError as error:
                expected = str(error)
                with pytest.raises(construct.ConstructError):
                    message_form(schema, name).parse(frame)
                assert expected in str(explain(frame))
            else:
                assert message_form(schema, name).parse(frame) == expected
                assert explain(frame).message_name == name
            verdicts.add(type(expected))
    assert verdicts == {dict, str}


def test_the_readings_of_a_good_frame_cover_every_byte():
    explanation = explain(ORDER)
    readings = {reading.name: reading for reading in explanation.readings}

    assert explanation.fault is None
    assert b"".join(ORDER[r.offset : r.offset + r.size] for r in explanation.readings) == ORDER
    assert (readings["orderSide"].offset, readings["orderSide"].text) == (43, "Buy")
    assert readings["MiFIDShortcodes[0].clientIdentificationShortcode"].value == 3
    assert readings["iOIID"].text == "null"


def test_the_template_id_picks_the_schema():
    assert explain(market_data_schema().encode("StartOfDay")).message_name == "StartOfDay"


@pytest.mark.parametrize(
    ("frame", "marked"),
    [
        (frame_of(999, b"abc"), "templateId"),
        (ORDER[:50], "frame"),
        (ORDER[:87] + b"\x09" + ORDER[88:], "MiFIDShortcodes.blockLength"),
        (OEG.encode("NewOrder", NEW_ORDER | {"orderSide": 9}), "orderSide"),
        (OEG.encode("NewOrder", NEW_ORDER | {"orderQty": None}), "orderQty"),
        (frame_of(1, ORDER[10:14]), "blockLength"),
        (
            OEG.encode("NewOrder", NEW_ORDER | {"OptionalFields": [{}, {"tradingSession": 1}]}),
            "OptionalFields[1].tradingSession",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_bad_field_is_marked(frame, marked):
    (line,) = [line for line in str(explain(frame)).splitlines() if line.startswith(">")]

    assert marked in line.split()


def test_a_frame_cut_at_any_byte_is_explained():
    for cut in range(len(ORDER)):
        assert "Fault at byte" in str(explain(ORDER[:cut]))


def test_the_fast_codec_does_not_import_construct():
    code = "import sys, optiq_codecs.sbe as s; s.order_entry_schema(); sys.exit('construct' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
