"""The client's side of an SBE session."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from optiq_codecs.sbe import FrameSplitter, Message, order_entry_schema
from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import SBE_READERS, Report, Request
from optiq_sim.testkit.messages.session import OtherReport, SessionMessage
from optiq_sim.testkit.wire.base import Identity, RawFields, Reaction, Wire

_ROUTINE = {"LogonAck", "LogonReject", "Heartbeat", "TestRequest", "InstrumentSynchronizationList"}


def _named(overrides: Mapping[Any, Any]) -> dict[str, Any]:
    return {name: value for name, value in overrides.items() if isinstance(name, str)}


class SbeWire(Wire):
    protocol = "sbe"
    logon_refusals: ClassVar[Mapping[int, str]] = {
        1: "unknown access or partition",
        2: "system unavailable",
        3: "lastMsgSeqNum is above the last number sent",
        4: "already logged on",
        5: "session disabled",
        6: "invalid queueing indicator",
        7: "invalid format",
    }

    def __init__(self, identity: Identity, scales: Scales) -> None:
        super().__init__(identity, scales)
        self._schema = order_entry_schema()
        self._splitter = FrameSplitter()

    def logon(self, overrides: Mapping[Any, Any]) -> bytes:
        self._splitter = FrameSplitter()
        fields = {
            "logicalAccessID": self.identity.access,
            "oEPartitionID": self.identity.partition,
            "lastMsgSeqNum": self.last_received,
            "queueingIndicator": int(self.identity.queueing),
        }
        return self._schema.encode("Logon", fields | _named(overrides))

    def logout(self) -> bytes:
        return self._schema.encode("Logout", {"logOutReasonCode": 0})

    def heartbeat(self) -> bytes:
        return self._schema.encode("Heartbeat")

    def ping(self) -> bytes:
        return self._schema.encode("TestRequest")

    def encode(self, request: Request) -> bytes:
        name, fields = request.to_sbe()
        own = self._those_of(name, {"firmID": request.firm, "clientOrderID": request.client_order_id})
        return self.encode_raw(name, own | fields | _named(request.overrides))

    def encode_raw(self, name: str, fields: RawFields) -> bytes:
        usual = {
            "clMsgSeqNum": self.last_sent + 1,
            "firmID": self.identity.firm,
            "sendingTime": time.time_ns(),
        }
        values: dict[Any, Any] = self._those_of(name, usual) | dict(fields)
        data = self._schema.encode(name, values)
        self.last_sent = values.get("clMsgSeqNum") or self.last_sent
        return data

    def _those_of(self, name: str, values: dict[str, Any]) -> dict[str, Any]:
        layout = self._schema.messages.get(name)
        names = {field.name for field in layout.fields} if layout else ()
        return {key: value for key, value in values.items() if key in names}

    def split(self, data: bytes) -> Iterable[Message]:
        return map(self._schema.decode, self._splitter.feed(data))

    def read(self, message: Message) -> Report:
        name = message.message_name
        if reader := SBE_READERS.get(name):
            report = reader(message, self.scales)
        else:
            report = (SessionMessage if name in _ROUTINE else OtherReport)(name=name)
        if report.symbol_index is None:
            report.symbol_index = getattr(message, "symbolIndex", None)
        if report.client_order_id is None:
            report.client_order_id = getattr(message, "clientOrderID", None)
        report.sequence_number = getattr(message, "msgSeqNum", None)
        report.raw = message
        return report

    def react(self, message: Message) -> Reaction:
        self.last_received = getattr(message, "msgSeqNum", self.last_received)
        match message.message_name:
            case "LogonAck":
                self.last_sent = message.lastClMsgSeqNum
                return Reaction(logged_on=True)
            case "LogonReject":
                return Reaction(logon_refusal=message.logonRejectCode)
            case "TestRequest":
                return Reaction(reply=self.heartbeat())
            case "Heartbeat":
                return Reaction(answers_ping=True)
            case "TechnicalReject":
                # A throttled TestRequest has still been read after all that went before it.
                ping_id = self._schema.messages["TestRequest"].template_id
                return Reaction(answers_ping=message.rejectedMessageID == ping_id)
        return Reaction()
