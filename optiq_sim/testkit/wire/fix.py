"""The client's side of a FIX session. It uses simplefix, and nothing of the gateway's own codec."""

import time
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from simplefix import FixMessage, FixParser

from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import FIX_READERS, Report, Request
from optiq_sim.testkit.messages.session import OtherReport, SessionMessage
from optiq_sim.testkit.tags import Pair, Tags, overridden, timestamp
from optiq_sim.testkit.wire.base import Identity, RawFields, Reaction, Wire

_EXCHANGE = "EURONEXT"
_ROUTINE = {"A", "0", "1", "2", "4", "U50"}
_HEADER_TAGS = {34, 49, 56, 52, 115, 43, 97, 122}
_REQUEST_ID_TAGS = (11, 584, 21060, 320, 117)
_CLIENT_LOGOUT = 100


def _numbered(overrides: Mapping[Any, Any]) -> dict[int, Any]:
    return {tag: value for tag, value in overrides.items() if isinstance(tag, int)}


def _text(value: Any) -> Any:
    if isinstance(value, bool):
        return "Y" if value else "N"
    return int(value) if isinstance(value, int) else value


class FixWire(Wire):
    protocol = "fix"
    logon_refusals: ClassVar[Mapping[int, str]] = {
        5: "unknown access, partition or firm",
        9: "MsgSeqNum is too low, as the session has already been used today",
        10: "NextExpectedMsgSeqNum is too high",
        102: "system unavailable",
        103: "already logged on",
        104: "invalid value",
    }

    def __init__(self, identity: Identity, scales: Scales) -> None:
        super().__init__(identity, scales)
        self._parser = FixParser()
        self._logged_on = False
        self._logon_number = 0
        self._ping_number: int | None = None
        self._awaits_resend = False

    def logon(self, overrides: Mapping[Any, Any]) -> bytes:
        self._parser = FixParser()
        self._logged_on = self._awaits_resend = False
        pairs: list[Pair] = [
            (108, 30),
            (98, 0),
            (21019, self.identity.partition),
            (21021, self.identity.access),
            (789, self.last_received + 1),
            (21020, int(self.identity.queueing)),
            (1137, 9),
        ]
        data = self.encode_raw("A", overridden(pairs, _numbered(overrides)))
        self._logon_number = self.last_sent
        return data

    def logout(self) -> bytes:
        return self.encode_raw("5", {1409: _CLIENT_LOGOUT})

    def heartbeat(self) -> bytes:
        return self.encode_raw("0", {})

    def ping(self) -> bytes:
        self._ping_number = self.last_sent + 1
        return self.encode_raw("1", {112: self._ping_number})

    def encode(self, request: Request) -> bytes:
        message_type, pairs = request.to_fix()
        on_behalf_of = None if request.firm == self.identity.firm else request.firm
        return self.encode_raw(
            message_type, overridden([(115, on_behalf_of), *pairs], _numbered(request.overrides))
        )

    def encode_raw(self, name: str, fields: RawFields) -> bytes:
        """Header tags among the fields replace the usual ones. A given 34 does not move our count."""
        pairs = list(fields.items() if isinstance(fields, Mapping) else fields)
        given = {tag: value for tag, value in pairs if tag in _HEADER_TAGS}
        if 34 not in given:
            self.last_sent += 1
        usual = [(34, self.last_sent), (49, self.identity.firm), (56, _EXCHANGE)]
        header = overridden([(8, "FIXT.1.1"), (35, name), *usual, (52, timestamp(time.time_ns()))], given)
        message = FixMessage()
        for tag, value in [*header, *(pair for pair in pairs if pair[0] not in given)]:
            if value is not None:
                message.append_pair(tag, _text(value))
        data: bytes = message.encode()
        return data

    def split(self, data: bytes) -> Iterator[FixMessage]:
        self._parser.append_buffer(data)
        return iter(self._parser.get_message, None)

    def read(self, message: FixMessage) -> Report:
        tags = Tags(message)
        name = tags.text(35) or ""
        if reader := FIX_READERS.get(f"8/{tags.text(150)}" if name == "8" else name):
            report = reader(tags, self.scales)
        else:
            report = (SessionMessage if name in _ROUTINE else OtherReport)(name=name)
        if report.symbol_index is None:
            report.symbol_index = tags.number(48)
        if report.client_order_id is None:
            report.client_order_id = tags.number(*_REQUEST_ID_TAGS)
        report.sequence_number = tags.number(34)
        report.raw = message
        return report

    def react(self, message: FixMessage) -> Reaction:
        tags = Tags(message)
        name, number = tags.text(35), tags.number(34) or 0
        if not self._logged_on:
            return self._react_to_logon_answer(tags)
        if name == "2":
            self._count(number, tags)
            return Reaction(reply=self._gap_fill(tags.number(7) or 1))
        if not self._count(number, tags) and name != "5":
            return Reaction(reply=self._resend_request(number), ignored=True)
        if name == "1":
            return Reaction(reply=self.encode_raw("0", {112: tags.text(112)}))
        refers_to = tags.text(112) if name == "0" else tags.text(45) if name == "3" else None
        return Reaction(answers_ping=refers_to == str(self._ping_number))

    def _react_to_logon_answer(self, tags: Tags) -> Reaction:
        """A refusal stands outside the session's numbering, in both directions."""
        if tags.text(35) == "5":
            self.last_sent = self._logon_number - 1
            return Reaction(logon_refusal=tags.number(1409))
        if tags.text(35) != "A":
            return Reaction()
        self._logged_on = True
        self.heartbeat_seconds = tags.number(108) or self.heartbeat_seconds
        # A Logon that is ahead is followed by the replay that our 789 asked for.
        self._awaits_resend = not self._count(tags.number(34) or 0, tags)
        expected = tags.number(789) or 0
        has_gap = 0 < expected <= self._logon_number
        return Reaction(reply=self._gap_fill(expected) if has_gap else b"", logged_on=True)

    def _count(self, number: int, tags: Tags) -> bool:
        """Takes a message's number, if it is the next one."""
        if number != self.last_received + 1:
            return False
        self.last_received = (tags.number(36) or 1) - 1 if tags.text(35) == "4" else number
        self._awaits_resend = False
        return True

    def _resend_request(self, number: int) -> bytes:
        if number <= self.last_received or self._awaits_resend:
            return b""
        self._awaits_resend = True
        request = self.encode_raw("2", {7: self.last_received + 1, 16: 0})
        # A Heartbeat is never resent, so the answer to a ping may have fallen in the gap.
        return request + (self.ping() if self._ping_number else b"")

    def _gap_fill(self, first: int) -> bytes:
        """Stale orders are never sent again."""
        now = timestamp(time.time_ns())
        return self.encode_raw("4", {34: first, 43: "Y", 122: now, 123: "Y", 36: self.last_sent + 1})
