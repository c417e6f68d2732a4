"""The dictionary as QuickFIX XML, and a configuration with which a QuickFIX initiator can log on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from optiq_codecs.fix.model import Field, Layout, Message
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.values import Choice

TRANSPORT_FILE: Final = "optiq-fixt11.xml"
APPLICATION_FILE: Final = "optiq-fix50sp2.xml"
CONFIGURATION_FILE: Final = "initiator.cfg"

_DEFAULTS: Final = """\
# QuickFIX has no setting for Optiq's own Logon tags. In toAdmin, copy each session's
# OEPartitionID to tag 21019, QueueingIndicator to 21020 and LogicalAccessID to 21021.
# In fromAdmin, take one off the next target number for a Logout that refuses a Logon.
[DEFAULT]
ConnectionType=initiator
BeginString=FIXT.1.1
DefaultApplVerID=FIX.5.0SP2
TargetCompID=EURONEXT
HeartBtInt=30
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
SocketNodelay=Y
TimestampPrecision=9
SendNextExpectedMsgSeqNum=Y
# Optiq refuses ResetSeqNumFlag: sequence numbers run for the whole day.
ResetOnLogon=N
ResetOnLogout=N
ResetOnDisconnect=N
UseDataDictionary=Y
TransportDataDictionary={folder}/{transport}
AppDataDictionary={folder}/{application}
FileStorePath={folder}/store
FileLogPath={folder}/log
QueueingIndicator=0
"""

_SESSION: Final = """
[SESSION]
SenderCompID={0.firm}
SocketConnectHost={0.host}
SocketConnectPort={0.port}
LogicalAccessID={0.access}
OEPartitionID={0.partition}
SessionQualifier={0.access}-{0.partition}
"""


@dataclass(frozen=True, slots=True)
class InitiatorSession:
    firm: str
    access: int
    partition: int
    host: str
    port: int


def export(folder: Path, sessions: Iterable[InitiatorSession]) -> list[Path]:
    """Writes both dictionaries and the configuration, and returns their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    defaults = _DEFAULTS.format(
        folder=folder.resolve().as_posix(), transport=TRANSPORT_FILE, application=APPLICATION_FILE
    )
    contents = {
        TRANSPORT_FILE: transport_xml(),
        APPLICATION_FILE: application_xml(),
        CONFIGURATION_FILE: defaults + "".join(map(_SESSION.format, sessions)),
    }
    for name, content in contents.items():
        (folder / name).write_text(content, encoding="utf-8")
    return [folder / name for name in contents]


def transport_xml() -> str:
    root = Element("fix", type="FIXT", major="1", minor="1", servicepack="0")
    messages = [message for message in dictionary().messages.values() if message.flow == "session"]
    return _document(root, dictionary().header, dictionary().trailer, messages)


def application_xml() -> str:
    root = Element("fix", type="FIX", major="5", minor="0", servicepack="2")
    messages = [message for message in dictionary().messages.values() if message.flow != "session"]
    return _document(root, Layout("Header", ()), Layout("Trailer", ()), messages)


def _document(root: Element, header: Layout, trailer: Layout, messages: Sequence[Message]) -> str:
    _add_members(SubElement(root, "header"), header)
    section = SubElement(root, "messages")
    for message in messages:
        category = "admin" if message.flow == "session" else "app"
        element = SubElement(section, "message", name=message.name, msgtype=message.type, msgcat=category)
        _add_members(element, message)
    _add_members(SubElement(root, "trailer"), trailer)
    SubElement(root, "components")
    section = SubElement(root, "fields")
    used = {tag for layout in (header, trailer, *messages) for tag in (*layout.by_tag, *layout.nested_tags)}
    for tag in sorted(used):
        _add_field(section, dictionary().fields[tag])
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_members(parent: Element, layout: Layout) -> None:
    for member in layout.members:
        required = "Y" if member.required else "N"
        if member.group:
            _add_members(SubElement(parent, "group", name=member.field.name, required=required), member.group)
        else:
            SubElement(parent, "field", name=member.field.name, required=required)


def _add_field(parent: Element, field: Field) -> None:
    element = SubElement(parent, "field", number=str(field.tag), name=field.name, type=field.kind.fix_type)
    if isinstance(field.kind, Choice):
        for value, meaning in field.kind.meanings.items():
            SubElement(element, "value", enum=str(value), description=meaning)
