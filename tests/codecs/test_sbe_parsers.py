"""A schema file that cannot be used is refused with the file, the place and the cause."""

import pytest

from optiq_codecs.sbe import SchemaError, market_data_schema, order_entry_schema
from optiq_codecs.sbe.notation import parse_notation
from optiq_codecs.sbe.template import parse_template

NOTATION = """\
schema 0 version 400
enum Side u8  # a comment
  Buy=1 Sell=2@400
set Flags u8
  Urgent=0

message Ack 3
  msgSeqNum u32
  firmID char8?
  group MiFIDFields @200
    executionWithinFirmShortCode i32
    clientIdentificationShortCode i32
    miFIDIndicators Flags
    side Side? @400
"""

XML = """\
<sbe:messageSchema xmlns:sbe="http://fixprotocol.io/2016/sbe" id="0" version="400" byteOrder="littleEndian">
  <types>
    <type name="uint32_t" primitiveType="uint32" nullValue="4294967295" presence="optional"/>
    <type name="char8" length="8" primitiveType="char"/>
    <composite name="messageHeader">
      <type primitiveType="uint16"/><type primitiveType="uint16"/>
      <type primitiveType="uint16"/><type primitiveType="uint16"/>
    </composite>
    <composite name="groupSizeEncoding"><type primitiveType="uint8"/><type primitiveType="uint8"/></composite>
    <enum name="Side_enum" encodingType="uint8">
      <validValue name="Buy">1</validValue><validValue name="Sell" sinceVersion="400">2</validValue>
    </enum>
    <set name="Flags_set" encodingType="uint8"><choice name="Urgent">0</choice></set>
  </types>
  <sbe:message name="Ack" id="3">
    <field name="msgSeqNum" type="uint32_t"/>
    <field name="firmID" type="char8" presence="optional"/>
    <group name="MiFIDFields" sinceVersion="200">
      <field name="executionWithinFirmShortCode" type="int32"/>
      <field name="clientIdentificationShortCode" type="int32"/>
      <field name="miFIDIndicators" type="Flags_set"/>
      <field name="side" type="Side_enum" presence="optional" sinceVersion="400"/>
    </group>
  </sbe:message>
</sbe:messageSchema>
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "member.xml").write_text(text)
        return tmp_path / "member.xml"

    return write


def test_both_notations_give_the_same_model(write):
    assert parse_notation(NOTATION, "test.sbe") == parse_template(write(XML))


def test_a_newer_template_fills_its_own_fields_with_null(write):
    schema = order_entry_schema(write(XML))

    (entry,) = schema.decode(schema.encoder("Ack")(msgSeqNum=1, MiFIDFields=[(7, 8, 1)])).MiFIDFields

    assert (entry.executionWithinFirmShortCode, entry.miFIDIndicators, entry.side) == (7, 1, None)
    assert schema.decode(schema.encode("Ack", {"MiFIDFields": [{"side": "Sell"}]})).MiFIDFields[0].side == 2


def test_schemas_are_loaded_once(write):
    assert order_entry_schema() is order_entry_schema(None)
    assert order_entry_schema(write(XML)) is order_entry_schema(template=write(XML))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</types>", "", "is not XML: mismatched tag"),
        ("sbe:messageSchema", "sbe:other", "the root element is 'other'"),
        (' version="400"', "", "messageSchema: the attribute 'version' is missing"),
        ("littleEndian", "bigEndian", "byte order must be littleEndian"),
        ('id="3"', 'id="x"', "message 'Ack': the attribute 'id' must be a number"),
        ('id="3"', 'id="3" blockLength="16"', "message 'Ack': blockLength must be 12"),
        ('type="char8"', 'type="char9"', "message 'Ack': field 'firmID': the type 'char9' is not defined"),
        ('type="char8"', 'type="char8" offset="8"', "field 'firmID': offset must be 4"),
        ('type="char8"', 'type="messageHeader"', "composite 'messageHeader': is not supported"),
        ('"char8" presence="optional"', '"char8" presence="constant"', "presence 'constant' is not"),
        ('primitiveType="uint32"', 'primitiveType="double"', "'double' is not a supported encoding"),
        ("4294967295", "0", "type 'uint32_t': the null value must be 4294967295"),
        (">2<", ">256<", "enum 'Side_enum': 'Sell' = 256 does not fit u8"),
        (">0<", ">8<", "set 'Flags_set': 'Urgent' = 8 does not fit u8"),
        ('name="side"', 'name="side=print()"', r"group 'MiFIDFields': 'side=print\(\)' cannot be used"),
        ('name="side"', 'name="class"', "'class' cannot be used as a name"),
        ('name="side"', 'name="miFIDIndicators"', "'miFIDIndicators' is used twice"),
        ('<field name="side"', '<data name="side"', "data 'side': variable-length data"),
        ('sinceVersion="200"', 'dimensionType="messageHeader"', r"must be uint8 \+ uint8"),
        ("</group>", '</group><field name="late"/>', "field 'late': only a group can follow a group"),
        ('name="firmID"', 'name="firm"', "field 'firm': stands where 'firmID' is expected"),
        ('type="char8"', 'type="uint64"', "field 'firmID': must be text"),
    ],
)
def test_a_bad_template_is_refused(write, old, new, cause):
    path = write(XML.replace(old, new))

    with pytest.raises(SchemaError, match=cause) as raised:
        order_entry_schema(path)

    assert str(raised.value).startswith(f"{path}: ")


def test_the_other_interfaces_template_is_refused(write):
    with pytest.raises(SchemaError, match="describes another interface"):
        market_data_schema(write(XML))


def test_a_missing_template_is_refused(tmp_path):
    with pytest.raises(SchemaError, match=r"absent\.xml: cannot be read: No such file"):
        order_entry_schema(tmp_path / "absent.xml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (NOTATION, "", "line 1: expected 'schema ID version VERSION'"),
        ("Buy=1", "Buy", "line 3: expected NAME=VALUE"),
        ("Buy=1", "Buy=B", "line 3: the value of 'Buy' must be a number"),
        ("set Flags", "bits Flags", "line 4: expected 'enum NAME TYPE'"),
        ("u32", "u33", "line 8: the type 'u33' is not defined above"),
        ("@200", "@soon", "line 10: a version must be a number"),
        ("    side", "  side", "line 14: a message's fields must come before its groups"),
        ("Side? @400\n", "Side?\nmessage Fill 3\n", "Ack and Fill share the id 3"),
    ],
)
def test_bad_notation_is_refused(old, new, cause):
    with pytest.raises(SchemaError, match=rf"^test\.sbe: .*{cause}"):
        parse_notation(NOTATION.replace(old, new), "test.sbe")
