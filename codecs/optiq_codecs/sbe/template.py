"""Reads Euronext's XML templates.

Only the part of SBE that Optiq uses is supported. Anything else is refused by name, because
ignoring it would put wrong bytes on the wire.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final, Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from optiq_codecs.sbe.errors import SchemaError
from optiq_codecs.sbe.model import (
    STRUCT_CODES,
    Block,
    Field,
    FieldType,
    GroupLayout,
    MessageLayout,
    SchemaLayout,
    header_number,
    parse_choice,
)

_PRIMITIVES: Final = {"char": "char"} | {
    ("uint" if name[0] == "u" else "int") + name[1:]: name for name in STRUCT_CODES if name != "char"
}


def parse_template(path: Path) -> SchemaLayout:
    try:
        root = ElementTree.parse(path).getroot()
    except OSError as error:
        raise SchemaError(f"{path}: cannot be read: {error.strerror}") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise SchemaError(f"{path}: is not XML: {error}") from None
    with _within(str(path)):
        return _Parser(root).schema()


@contextmanager
def _within(place: str | Element) -> Iterator[None]:
    """Puts the file or element at fault in front of a cause."""
    try:
        yield
    except SchemaError as error:
        label = place if isinstance(place, str) else f"{_tag(place)} {place.get('name', '')!r}"
        raise SchemaError(f"{label}: {error}") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise SchemaError(f"the attribute {name!r} is missing")
    return value


def _number(element: Element, name: str, default: str | None = None) -> int:
    text = _attribute(element, name) if default is None else element.get(name, default)
    return header_number(text, f"the attribute {name!r}")


def _since(element: Element) -> int:
    return _number(element, "sinceVersion", "0")


def _require_packed(element: Element, attribute: str, size: int) -> None:
    if _number(element, attribute, str(size)) != size:
        raise SchemaError(f"{attribute} must be {size}: padding is not supported")


class _Parser:
    def __init__(self, root: Element) -> None:
        self._root = root
        self._definitions = {child.get("name"): child for child in root.iterfind("{*}types/*")}
        self._types: dict[str, FieldType] = {}

    def schema(self) -> SchemaLayout:
        root = self._root
        if _tag(root) != "messageSchema":
            raise SchemaError(f"the root element is {_tag(root)!r}, not 'messageSchema'")
        with _within("messageSchema"):
            if root.get("byteOrder", "littleEndian") != "littleEndian":
                raise SchemaError("the byte order must be littleEndian")
            self._require_composite(root.get("headerType", "messageHeader"), ["uint16"] * 4)
            schema_id, version = _number(root, "id"), _number(root, "version")
        messages = tuple(self._message(element) for element in root.iterfind("{*}message"))
        return SchemaLayout(schema_id, version, messages)

    def _require_composite(self, name: str, primitives: list[str]) -> None:
        if [part.get("primitiveType") for part in self._definitions.get(name, ())] != primitives:
            raise SchemaError(f"the composite {name!r} must be {' + '.join(primitives)}")

    def _message(self, element: Element) -> MessageLayout:
        with _within(element):
            first_group = next((i for i, child in enumerate(element) if _tag(child) == "group"), len(element))
            message = MessageLayout(
                name=_attribute(element, "name"),
                template_id=_number(element, "id"),
                fields=self._fields(element[:first_group]),
                groups=tuple(self._group(child) for child in element[first_group:]),
                since=_since(element),
            )
            _require_packed(element, "blockLength", message.size)
            return message

    def _group(self, element: Element) -> GroupLayout:
        with _within(element):
            if _tag(element) != "group":
                raise SchemaError("only a group can follow a group")
            self._require_composite(element.get("dimensionType", "groupSizeEncoding"), ["uint8"] * 2)
            name = _attribute(element, "name")
            group = GroupLayout(name=name, fields=self._fields(list(element)), since=_since(element))
            _require_packed(element, "blockLength", group.size)
            return group

    def _fields(self, elements: list[Element]) -> tuple[Field, ...]:
        fields = []
        offset = 0
        for element in elements:
            with _within(element):
                if _tag(element) != "field":
                    raise SchemaError("variable-length data and nested groups are not supported")
                _require_packed(element, "offset", offset)
                field_type = self._type(_attribute(element, "type"))
                optional = _presence(element) == "optional"
                fields.append(Field(_attribute(element, "name"), field_type, optional, _since(element)))
                offset += field_type.size
        return tuple(fields)

    def _type(self, name: str) -> FieldType:
        if name not in self._types:
            self._types[name] = self._define(name)
        return self._types[name]

    def _define(self, name: str) -> FieldType:
        if name in _PRIMITIVES:
            return _plain_type(name)
        if (element := self._definitions.get(name)) is None:
            raise SchemaError(f"the type {name!r} is not defined")
        with _within(element):
            match _tag(element):
                case "enum":
                    return self._choice_type(element, "enum", name)
                case "set":
                    return self._choice_type(element, "set", name)
                case "type":
                    return _named_type(element)
                case _:
                    raise SchemaError("is not supported as the type of a field")

    def _choice_type(self, element: Element, kind: Literal["enum", "set"], name: str) -> FieldType:
        encoding = _attribute(element, "encodingType")
        if encoding in self._definitions:
            encoding = _attribute(self._definitions[encoding], "primitiveType")
        primitive = _plain_type(encoding).primitive
        choices = tuple(
            parse_choice(_attribute(child, "name"), (child.text or "").strip(), primitive, _since(child))
            for child in element
        )
        return FieldType(kind, primitive, name=name.removesuffix(f"_{kind}"), choices=choices)


def _presence(element: Element) -> str:
    presence = element.get("presence", "required")
    if presence not in ("required", "optional"):
        raise SchemaError(f"the presence {presence!r} is not supported")
    return presence


def _plain_type(primitive: str, length: int = 1) -> FieldType:
    return FieldType(
        "text" if primitive == "char" else "number", _PRIMITIVES.get(primitive, primitive), length
    )


def _named_type(element: Element) -> FieldType:
    # Euronext declares every integer type optional, so only a field's own presence tells anything.
    _presence(element)
    field_type = _plain_type(_attribute(element, "primitiveType"), _number(element, "length", "1"))
    null = "0" if field_type.is_text else str(field_type.null)
    if element.get("nullValue", null) != null:
        raise SchemaError(f"the null value must be {null}")
    return field_type


def require_same_lineage(path: Path, theirs: SchemaLayout, ours: SchemaLayout) -> None:
    """Refuses a template that is not an older or newer version of ours, in which names only append."""
    known = {message.name: message for message in ours.messages}
    shared = [message for message in theirs.messages if message.name in known]
    with _within(str(path)):
        if not shared:
            raise SchemaError(f"describes another interface: it has no {ours.messages[0].name} message")
        for message in shared:
            with _within(f"message {message.name!r}"):
                _require_same_fields(message, known[message.name])
                for name, group in known[message.name].used_groups.items():
                    if name in message.used_groups:
                        with _within(f"group {name!r}"):
                            _require_same_fields(message.used_groups[name], group)


def _require_same_fields(theirs: Block, ours: Block) -> None:
    for their, our in zip(theirs.fields, ours.fields, strict=False):
        if their.name != our.name:
            raise SchemaError(f"field {their.name!r}: stands where {our.name!r} is expected")
        if their.type.is_text != our.type.is_text:
            raise SchemaError(f"field {their.name!r}: must be {'text' if our.type.is_text else 'an integer'}")
