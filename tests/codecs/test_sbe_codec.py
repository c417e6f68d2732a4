"""The compiled encoders, decoders and checkers."""

import struct
from random import Random

import pytest

from optiq_codecs.sbe import (
    EncodeError,
    Fault,
    FrameSplitter,
    LengthError,
    SchemaError,
    UnknownTemplateError,
    WrongSchemaError,
    market_data_schema,
    order_entry_schema,
    read_header,
)
from tests.support.sbe_samples import LOADERS, NEW_ORDER, frame_of, legal_values

OEG = order_entry_schema()
MDG = market_data_schema()
ORDER = OEG.encode("NewOrder", NEW_ORDER)
BLOCK, GROUPS = ORDER[10:84], ORDER[84:]
HEARTBEAT = bytes.fromhex("0A 00 00 00 6A 00 00 00 6F 01")


def new_order(**changes):
    return OEG.encode("NewOrder", NEW_ORDER | changes)


def fault_of(frame):
    message = OEG.decode(frame)
    return OEG.checker(message.message_name)(message)


class TestBytes:
    def test_the_frame_counts_its_own_two_bytes(self):
        assert OEG.encoder("Heartbeat")() == HEARTBEAT
        assert read_header(HEARTBEAT) == (10, 0, 106, 0, 367)

    def test_an_empty_group_states_its_entry_length_and_an_unused_one_is_zeros(self):
        frame = new_order(MiFIDShortcodes=[])

        assert len(frame) == 100
        assert frame[84:88] == bytes.fromhex("1200 0c00")
        assert frame[92:96] == bytes(4)

    def test_a_trade_is_464_bytes_and_ends_with_its_unused_group(self):
        frame = MDG.encode("FullTradeInformation")

        assert (len(frame), frame[-2:]) == (464, bytes(2))

    def test_150_quotes_take_at_most_5669_bytes(self):
        groups = {name: [{}] for name in OEG.messages["Quotes"].used_groups}

        assert len(OEG.encode("Quotes", groups | {"QuotesRep": [{}] * 150})) == 5669

    @pytest.mark.parametrize(
        ("name", "entries"),
        [
            ("MarketUpdate", 58),
            ("OrderUpdate", 33),
            ("PriceUpdate", 43),
            ("MarketStatusChange", 41),
            ("Statistics", 151),
        ],
    )
    def test_entries_that_fit_in_a_packet(self, name, entries):
        (group,) = MDG.messages[name].used_groups

        assert len(MDG.encode(name, {group: [{}] * entries})) <= 1384
        assert len(MDG.encode(name, {group: [{}] * (entries + 1)})) > 1384

    def test_null_is_all_ones_or_the_minimum_or_nuls_and_a_set_is_zero(self):
        block = OEG.encoder("NewOrder")()[10:84]

        assert block[:12] == b"\xff" * 4 + bytes(8)
        assert block[20:28] == struct.pack("<q", -(2**63))
        assert block[56:62] == b"\xff" * 3 + bytes(3)

    def test_zero_is_a_value_and_not_null(self):
        message = OEG.decode(new_order(orderPx=0, sTPID=0))

        assert (message.orderPx, message.sTPID, message.iOIID) == (0, 0, None)

    def test_a_character_enum_sends_its_digits_as_ascii(self):
        frame = OEG.encode("SecurityDefinitionRequest", {"strategyCode": "1"})

        assert frame[10 + read_header(frame).block_size - 1 :].startswith(b"1")
        assert OEG.decode(frame).strategyCode == "1"

    def test_text_that_is_not_utf8_survives_an_echo(self):
        garbled = b"\xff\x00A\xc3\x00\x00\x00\x00"
        message = OEG.decode(frame_of(1, BLOCK[:4] + garbled + BLOCK[12:], GROUPS))

        assert OEG.encoder("Reject")(firmID=message.firmID)[14:22] == garbled
        assert repr(message).encode()

    def test_positional_arguments_follow_the_current_order_at_any_version(self):
        values = legal_values(OEG.messages["Ack"], Random(1)) | {"MiFIDFields": [(1, 2, 3)]}

        for encode in (OEG.encoder("Ack"), OEG.at_version(328).encoder("Ack")):
            assert encode(*values.values()) == encode(**values)


class TestMessages:
    def test_fields_and_entries_are_attributes(self):
        message = OEG.decode(b"junk" + ORDER + b"more", 4)

        assert (message.template_id, message.message_name, message.acting_version) == (1, "NewOrder", 367)
        assert (message.firmID, message.clientOrderID, message.orderSide) == ("00001001", -7, 1)
        assert message.MiFIDShortcodes[0].clientIdentificationShortcode == 3
        assert message.FreeTextSection == ()

    @pytest.mark.parametrize("buffer", [bytearray, memoryview])
    def test_any_buffer_decodes_alike(self, buffer):
        assert OEG.decode(buffer(ORDER)) == OEG.decode(ORDER)

    def test_messages_differ_by_name_field_or_entry(self):
        assert OEG.decode(HEARTBEAT) != OEG.decode(OEG.encode("TestRequest"))
        assert OEG.decode(ORDER) != OEG.decode(new_order(orderQty=6))
        assert OEG.decode(ORDER) != OEG.decode(new_order(MiFIDShortcodes=[{}]))

    def test_repr_names_enums_and_bits_and_leaves_out_nulls(self):
        text = repr(OEG.decode(new_order(orderType=200, miFIDIndicators=0b1000_0001)))

        assert "orderSide=Buy, orderType=200" in text
        assert "miFIDIndicators=DEAIndicator|bit7" in text
        assert "iOIID" not in text


class TestCheckedEncoding:
    def test_enums_and_bits_may_be_named(self):
        named = new_order(orderSide="Sell", miFIDIndicators=["DEAIndicator", "ExecutionAlgoIndicator"])

        assert named == new_order(orderSide=2, miFIDIndicators=0b101)

    @pytest.mark.parametrize(
        ("changes", "cause"),
        [
            ({"orderPX": 1}, "NewOrder has no field 'orderPX'; did you mean 'orderPx'"),
            ({"firmID": "123456789"}, "NewOrder.firmID: '123456789' takes 9 bytes, but the field holds 8"),
            ({"firmID": "ééééé"}, "takes 10 bytes"),
            ({"firmID": "\ud800"}, "cannot be written in UTF-8"),
            ({"firmID": 1001}, "firmID: expected text"),
            ({"orderPx": 27.56}, "orderPx: expected an integer"),
            ({"orderQty": -1}, "orderQty: -1 is outside the range 0 to"),
            ({"sTPID": 65535}, "outside the range 0 to 65534"),
            ({"orderSide": "Bid"}, "'Bid' is not one of Buy, Sell, Cross"),
            ({"miFIDIndicators": [1]}, "1 is not one of DEAIndicator"),
            ({"FreeTextSection": {"freeText": "x"}}, "a group is a list of dicts"),
            ({"FreeTextSection": [{}, {"text": "x"}]}, r"FreeTextSection\[1\] has no field 'text'"),
            ({"FreeTextSection": [{}] * 255}, "255 entries are above the limit of 254"),
        ],
    )
    def test_what_does_not_fit_is_refused_by_name(self, changes, cause):
        with pytest.raises(EncodeError, match=cause):
            new_order(**changes)

    def test_an_unknown_message_is_refused_by_name(self):
        with pytest.raises(SchemaError, match="no message 'Neworder'; did you mean 'NewOrder'"):
            OEG.encode("Neworder")


class TestVersions:
    @pytest.mark.parametrize(
        ("interface", "name", "sizes"),
        [
            ("oeg", "Ack", {330: 125, 331: 133}),
            ("oeg", "CrossOrder", {330: 60, 331: 68}),
            ("oeg", "QuoteRequest", {354: 72, 355: 116}),
            ("oeg", "UserNotification", {353: 54, 354: 55, 355: 56, 364: 59}),
            ("mdg", "FullTradeInformation", {333: 420, 334: 444, 353: 452}),
        ],
    )
    def test_blocks_grow_at_the_published_versions(self, interface, name, sizes):
        assert {v: LOADERS[interface]().at_version(v).messages[name].size for v in sizes} == sizes

    def test_an_older_schema_lacks_newer_messages_and_values(self):
        assert "ClearBook" not in OEG.at_version(320).messages
        assert 45 not in OEG.at_version(354).types["KillReason"].values.values()
        assert 45 in OEG.at_version(355).types["KillReason"].values.values()

    @pytest.mark.parametrize("version", [0, 102, 200, 302, 339])
    @pytest.mark.parametrize("interface", LOADERS)
    def test_older_and_newer_ends_understand_each_other(self, interface, version):
        current, random = LOADERS[interface](), Random(version)
        older = current.at_version(version)
        for name in older.messages:
            values = legal_values(current.messages[name], random)
            old_frame, new_frame = older.encode(name, values), current.encode(name, values)

            assert older.decode(new_frame) == older.decode(old_frame)
            assert older.encode(name, current.decode(old_frame).to_dict()) == old_frame
            assert current.decode(old_frame).acting_version == version

    def test_what_an_older_end_lacks_reads_as_null(self):
        older = OEG.at_version(302)
        newer_values = NEW_ORDER | {"iOIID": 5, "OptionalIDs": [{}]}

        for message in (OEG.decode(older.encode("NewOrder", newer_values)), older.decode(new_order(iOIID=5))):
            assert (message.orderQty, message.iOIID, message.OptionalIDs) == (5, None, ())

    def test_a_bit_set_newer_than_its_sender_reads_as_no_bits(self):
        assert OEG.decode(OEG.at_version(353).encode("UserNotification")).marketCondition == 0

    def test_a_newer_senders_extra_bytes_and_groups_are_skipped(self):
        longer_entry = b"\x0f\x01" + GROUPS[4:16] + b"new"
        groups = GROUPS[:2] + longer_entry + GROUPS[16:] + b"\x02\x02abcd" + b"\x09\x00"

        assert OEG.decode(frame_of(1, BLOCK + b"new", groups, version=400)) == OEG.decode(ORDER)

    def test_groups_stop_at_the_end_of_the_frame(self):
        assert OEG.decode(frame_of(1, BLOCK, GROUPS[:16]) + b"\x08\x01" * 20) == OEG.decode(ORDER)

    def test_any_entry_length_will_do_at_count_zero(self):
        assert OEG.decode(frame_of(1, BLOCK, b"\xff\x00" + GROUPS[2:])) == OEG.decode(ORDER)


class TestBadFrames:
    @pytest.mark.parametrize(
        ("frame", "error", "offset", "cause"),
        [
            (frame_of(999, b""), UnknownTemplateError, 4, "no message has the id 999"),
            (frame_of(1, BLOCK, schema_id=2), WrongSchemaError, 6, "schema id is 2"),
            (b"\x09" + HEARTBEAT[1:], LengthError, 0, "shorter than its 10-byte header"),
            (b"\x14\x00" + ORDER[2:], LengthError, 2, "block states 74 bytes, but the frame has 10 left"),
            (frame_of(1, BLOCK[:7]), LengthError, 14, "ends inside firmID"),
            (frame_of(1, BLOCK, GROUPS[:15]), LengthError, 86, "MiFIDShortcodes states 1 entries of 12"),
            (frame_of(1, BLOCK, GROUPS[:17]), LengthError, 100, "inside a group's 2-byte header"),
            (frame_of(1, BLOCK, GROUPS + b"\x00"), LengthError, 112, "inside a group's 2-byte header"),
            (frame_of(1, BLOCK, GROUPS + b"\x04\x01abc"), LengthError, 112, "an unknown group"),
        ],
        ids=lambda value: value if isinstance(value, str) else "",
    )
    def test_the_error_gives_the_byte_and_the_cause(self, frame, error, offset, cause):
        with pytest.raises(error, match=cause) as raised:
            OEG.decode(b"pad" + frame, 3)

        assert raised.value.offset == 3 + offset

    def test_a_frame_cut_at_any_byte_is_a_length_error(self):
        for cut in range(len(ORDER)):
            with pytest.raises(LengthError):
                OEG.decode(ORDER[:cut])


class TestChecker:
    @pytest.mark.parametrize("version", [102, 302, 367])
    def test_legal_values_of_any_version_pass(self, version):
        sender, random = OEG.at_version(version), Random(version)
        for name, layout in sender.messages.items():
            assert fault_of(sender.encode(name, legal_values(layout, random))) is None, name

    def test_a_null_is_missing_in_every_required_field_and_in_no_other(self):
        random = Random(1)
        for name, layout in OEG.messages.items():
            values = legal_values(layout, random)
            for field in layout.fields:
                required = not field.optional and field.type.kind != "set"
                expected = Fault(field.name, None, None) if required else None
                assert fault_of(OEG.encode(name, values | {field.name: None})) == expected

    @pytest.mark.parametrize(
        ("changes", "missing", "text"),
        [
            ({"orderQty": None, "accountType": 200}, True, "orderQty is required"),
            ({"orderSide": 0}, False, "orderSide cannot be 0"),
            ({"lPRole": 77}, False, "lPRole cannot be 77"),
            ({"miFIDIndicators": 0x80}, False, "miFIDIndicators cannot be 128"),
            (
                {"OptionalFields": [{}, {"tradingSession": 1}]},
                False,
                "OptionalFields.tradingSession cannot be 1",
            ),
        ],
    )
    def test_the_first_fault_is_named(self, changes, missing, text):
        fault = fault_of(new_order(**changes))

        assert (fault.missing, str(fault)) == (missing, text)

    def test_a_block_that_stops_before_a_required_bit_set_misses_it(self):
        assert fault_of(frame_of(1, BLOCK[:59], GROUPS)) == Fault("executionInstruction", None, None)


class TestFrameSplitter:
    FRAMES = (ORDER, HEARTBEAT, new_order(FreeTextSection=[{}] * 20), HEARTBEAT)
    STREAM = b"".join(FRAMES)

    def test_a_cut_at_any_byte_gives_the_same_frames(self):
        for cut in range(len(self.STREAM) + 1):
            splitter = FrameSplitter()

            assert (*splitter.feed(self.STREAM[:cut]), *splitter.feed(self.STREAM[cut:])) == self.FRAMES
            assert splitter.pending_size == 0

    def test_byte_by_byte_gives_the_same_frames(self):
        splitter = FrameSplitter()

        assert tuple(frame for byte in self.STREAM for frame in splitter.feed(bytes([byte]))) == self.FRAMES

    def test_a_read_of_one_frame_is_not_copied(self):
        assert next(FrameSplitter().feed(ORDER)) is ORDER

    def test_frames_not_taken_come_from_the_next_call(self):
        splitter = FrameSplitter()

        assert (next(splitter.feed(self.STREAM)), *splitter.feed(b"")) == self.FRAMES

    @pytest.mark.parametrize("size", [0, 1, 9])
    def test_a_frame_shorter_than_its_header_raises_after_the_good_ones(self, size):
        frames = FrameSplitter().feed(ORDER + bytes([size, 0]))

        assert next(frames) == ORDER
        with pytest.raises(LengthError, match=f"a frame of {size} bytes"):
            next(frames)
