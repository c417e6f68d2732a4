"""Our layouts and bytes against Euronext's templates and the independent `sbe` package."""

import io
import struct
from random import Random
from xml.etree import ElementTree

import pytest
import sbe

from tests.support.official import VERSIONS, independent_decode, official_template
from tests.support.sbe_samples import LOADERS, legal_values

CASH_ONLY = {
    "oeg": {35, 36, 37, 40, 41, 42, 43, 44, 45, 46, 72, 73, 74},
    "mdg": {1015, 1026, 1027, 1028, 1201, 1202, 1203, 1204},
}

pytestmark = [pytest.mark.parametrize("interface", LOADERS), pytest.mark.parametrize("version", VERSIONS)]


def facts(block):
    """All that decides the bytes of a block and their meaning."""
    return [
        (f.name, f.optional, f.type.kind, f.type.primitive, f.type.size, f.type.name, f.type.values)
        for f in block.fields
    ]


def test_layouts_equal_the_template_of_that_version(interface, version):
    ours = LOADERS[interface]().at_version(version)
    theirs = LOADERS[interface](official_template(interface, version))

    assert (ours.schema_id, ours.version) == (theirs.schema_id, theirs.version) == (0, version)
    assert set(ours.by_id) == set(theirs.by_id) - CASH_ONLY[interface]
    for template_id, our in ours.by_id.items():
        their = theirs.by_id[template_id]
        assert (our.name, facts(our)) == (their.name, facts(their))
        assert [(g.name, facts(g)) for g in our.groups] == [(g.name, facts(g)) for g in their.groups]


def test_presence_and_since_equal_the_xml_read_without_our_parser(interface, version):
    root = ElementTree.parse(official_template(interface, version)).getroot()
    elements = {element.get("name"): element for element in root.iterfind("{*}message")}

    for name, message in LOADERS[interface]().at_version(version).messages.items():
        fields = [field for block in (message, *message.groups) for field in block.fields]
        assert [(field.name, field.optional, field.since) for field in fields] == [
            (field.get("name"), field.get("presence") == "optional", int(field.get("sinceVersion", 0)))
            for field in elements[name].iter("field")
        ]


def by_name(block, values, *, sets=True):
    """Values as the `sbe` package has them: enums by name, and sets as lists of names."""
    named = {}
    for field in block.fields:
        value, choices = values[field.name], field.type.values.items()
        if field.type.kind == "enum":
            value = next(name for name, known in choices if known == value)
        elif field.type.kind == "set" and sets:
            value = [name for name, mask in choices if value & mask]
        named[field.name] = value
    for group in getattr(block, "groups", ()):
        named[group.name] = [by_name(group, entry, sets=sets) for entry in values.get(group.name, ())]
    return named


def samples(interface, version):
    schema = LOADERS[interface]().at_version(version)
    random = Random(version)
    return [(schema, layout, legal_values(layout, random)) for layout in schema.messages.values()]


def test_the_sbe_package_reads_what_we_write(interface, version):
    for schema, layout, values in samples(interface, version):
        decoded = independent_decode(interface, schema.encode(layout.name, values), version)

        assert (decoded.message_name, decoded.header["version"]) == (layout.name, version)
        assert decoded.value == by_name(layout, values)


def independent_writer(interface, version):
    """The `sbe` package needs block lengths stated and cannot write bit sets, so they become integers."""
    root = ElementTree.parse(official_template(interface, version)).getroot()
    types = {element.get("name"): element for element in root.find("types")}

    def size(type_name):
        if (element := types.get(type_name)) is None:
            return 1 if type_name == "char" else int(type_name.removeprefix("u").removeprefix("int")) // 8
        return size(element.get("primitiveType") or element.get("encodingType")) * int(
            element.get("length", 1)
        )

    for field in root.iter("field"):
        if field.get("type").endswith("_set"):
            field.set("type", types[field.get("type")].get("encodingType"))
    for message in root.iterfind("{*}message"):
        message.set("blockLength", str(sum(size(field.get("type")) for field in message.findall("field"))))
    return sbe.Schema.parse(io.BytesIO(ElementTree.tostring(root)))


def test_we_read_what_the_sbe_package_writes(interface, version):
    peer = independent_writer(interface, version)
    for schema, layout, values in samples(interface, version):
        body = peer.encode(peer.messages[layout.template_id], by_name(layout, values, sets=False))

        message = schema.decode(struct.pack("<H", len(body) + 2) + body)

        assert (message.message_name, message.to_dict()) == (layout.name, values)


def test_a_template_in_place_of_ours_takes_the_current_arguments(interface, version):
    current = LOADERS[interface]()
    theirs = LOADERS[interface](official_template(interface, version))
    random = Random(version)
    for name, layout in current.messages.items():
        values = legal_values(layout, random)
        arguments = values | {g: [tuple(e.values()) for e in values[g]] for g in layout.used_groups}

        assert theirs.encoder(name)(**arguments) == current.at_version(version).encode(name, values)
