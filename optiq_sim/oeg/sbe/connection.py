"""One SBE connection: its logon, its liveness, and the sorting of what it sends."""

import struct
from contextlib import suppress
from typing import Any, Final

from optiq_codecs.sbe import DecodeError, FrameSplitter, LengthError, Message, read_header
from optiq_codecs.sbe.framing import HEADER, HEADER_SIZE
from optiq_sim.engine.reasons import BAD_LENGTH, UNKNOWN_MESSAGE
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.connection import SECOND_NS, Connection, LogoutReason, Transport
from optiq_sim.oeg.hub import Hub, LogonBar
from optiq_sim.oeg.intake import Intake
from optiq_sim.oeg.sbe.dialect import dialect, refusal_of
from optiq_sim.oeg.sbe.endpoint import SbeEndpoint
from optiq_sim.oeg.sbe.logon import LogonRefused, LogonRejectCode, check_logon, check_version
from optiq_sim.oeg.sbe.rejects import Malformed

EXCHANGE_ID: Final = "EURONEXT"
LOGON: Final = 100
LOGOUT: Final = 103
HEARTBEAT: Final = 106
TEST_REQUEST: Final = 107
ADMINISTRATION: Final = frozenset({LOGON, LOGOUT, HEARTBEAT, TEST_REQUEST})

# The sequence number leads the block of every application message, whatever its version.
_CLIENT_NUMBER: Final = struct.Struct("<I")
_unpack_header: Final = HEADER.unpack_from


class SbeConnection(Connection):
    _endpoint: SbeEndpoint  # these two exist once logged on
    _intake: Intake[bytes]

    def __init__(self, hub: Hub, transport: Transport, partition: int) -> None:
        super().__init__(hub, transport, partition)
        self._dialect = dialect(hub.settings.template, None)
        self._splitter = FrameSplitter()
        self._opening = b""
        self._tested_at_ns: int | None = None
        self._oldest_version = hub.settings.min_sbe_version

    def read(self, data: bytes) -> None:
        self._tested_at_ns = None
        if not self.logged_on:
            self._await_logon(data)
            data = b""
        if self.logged_on and not self._intake.ending:
            try:
                self._sort(data)
            except LengthError as error:
                self._refuse_unknown(None, error.cause)
                self._intake.end_in_turn(lambda: self.close("the stream cannot be followed past a bad frame"))

    def keep_alive(self, wall_ns: int) -> None:
        delay_ns = self._endpoint.session.access.segment.heartbeat_seconds * SECOND_NS
        if self._tested_at_ns is not None and wall_ns - self._tested_at_ns >= delay_ns:
            self.close("the TestRequest went unanswered")
        elif self._tested_at_ns is None and wall_ns - self.received_at_ns >= delay_ns:
            self.test_silent_client()
        elif wall_ns - self.sent_at_ns >= delay_ns:
            self._send("Heartbeat")

    def send_test_request(self) -> None:
        self._tested_at_ns = self.hub.wall_ns
        self._send("TestRequest")

    def send_logout(self, reason: LogoutReason) -> None:
        self._send("Logout", logOutReasonCode=reason)

    def _send(self, name: str, **fields: Any) -> None:
        self.send(self._dialect.encoders[name](**fields))

    def _await_logon(self, data: bytes) -> None:
        # The header is judged at once: another protocol's first bytes can pass for a long frame's size.
        self._opening = (self._opening + data)[:HEADER_SIZE]
        try:
            frame = next(self._splitter.feed(data), None)
            if len(self._opening) == HEADER_SIZE and read_header(self._opening).template_id != LOGON:
                self.close(f"its first bytes, {self._opening!r}, are not those of an SBE Logon")
            elif frame:
                self._log_on(self._dialect.schema.decode(frame))
        except DecodeError as error:
            self.close(f"its first message cannot be read: {error}")

    def _log_on(self, logon: Message) -> None:
        try:
            self._endpoint = endpoint = check_logon(logon, self.hub, self.partition)
        except LogonRefused as refused:
            self._refuse_logon(refused)
            return
        self._dialect = endpoint.dialect
        queueing = bool(logon.queueingIndicator)
        self._intake = Intake(
            self, endpoint, queueing=queueing, process=self._process, refuse=self._throttled
        )
        self._send("LogonAck", exchangeID=EXCHANGE_ID, lastClMsgSeqNum=endpoint.last_received)
        self.replay(endpoint.missed(logon.lastMsgSeqNum))

    def _refuse_logon(self, refused: LogonRefused) -> None:
        endpoint = refused.endpoint
        if endpoint:
            self._dialect = endpoint.dialect
        self._send(
            "LogonReject",
            exchangeID=EXCHANGE_ID,
            logonRejectCode=refused.code,
            lastClMsgSeqNum=endpoint.last_received if endpoint else 0,
            lastMsgSeqNum=endpoint.history.last if endpoint else 0,
        )
        name = endpoint.session.name if endpoint else self.name
        self.hub.explain(name, f"Logon refused with {refused.code} {refused.code.name.lower()}: {refused}")
        self.close("its Logon was refused")

    def _sort(self, data: bytes) -> None:
        intake, readers, our_schema_id = self._intake, self._dialect.readers, self._dialect.schema.schema_id
        gateway_in = self.hub.market_now()
        for frame in self._splitter.feed(data):
            size, _, template_id, schema_id, _ = _unpack_header(frame)
            if template_id in readers and schema_id == our_schema_id:
                intake.admit(frame, size, gateway_in)
            else:
                intake.count(size)
                if not intake.ending:
                    self._administer(frame, gateway_in)
            if intake.ending:
                return

    def _process(self, frame: bytes, gateway_in: int, qualifiers: int) -> None:
        try:
            message = self._decode(frame)
            reader = self._dialect.readers[message.template_id]
            request = reader.read(message, self._endpoint.session.id)
        except Refusal as refusal:
            self._refuse_malformed(frame, refusal, gateway_in, qualifiers)
            return
        self._endpoint.last_received = message.clMsgSeqNum
        request.gateway_in = gateway_in
        request.qualifiers |= qualifiers
        self._intake.route(request, reader.own_partition_only)

    def _decode(self, frame: bytes) -> Message:
        try:
            message = self._dialect.schema.decode(frame)
        except DecodeError as error:
            raise Refusal(BAD_LENGTH, str(error)) from None
        if message.acting_version < self._oldest_version:
            check_version(message.acting_version, self.hub.settings)
        if fault := self._dialect.checkers[message.template_id](message):
            raise refusal_of(fault)
        return message

    def _administer(self, frame: bytes, gateway_in: int) -> None:
        _, _, template_id, schema_id, _ = read_header(frame)
        if template_id not in ADMINISTRATION or schema_id != self._dialect.schema.schema_id:
            self._refuse_unknown(template_id, f"no message here has id {template_id} in schema {schema_id}")
            self._intake.count_unknown()
            return
        try:
            self._decode(frame)
        except Refusal as refusal:
            self._refuse_malformed(frame, refusal, gateway_in, 0)
            return
        if template_id == TEST_REQUEST:
            self._intake.in_turn(lambda: self._send("Heartbeat"))
        elif template_id == LOGOUT:
            self._intake.end_in_turn(lambda: self.close("the client logged out"))
        elif template_id == LOGON:
            code, bar = LogonRejectCode.ALREADY_LOGGED_ON, LogonBar.ALREADY_LOGGED_ON
            self._intake.end_in_turn(
                lambda: self._refuse_logon(LogonRefused(code, bar.value, self._endpoint))
            )

    def _refuse_malformed(self, frame: bytes, refusal: Refusal, gateway_in: int, qualifiers: int) -> None:
        endpoint, template_id = self._endpoint, read_header(frame).template_id
        reader = self._dialect.readers.get(template_id)
        if reader and (number := _client_number(frame)) is not None:
            endpoint.last_received = number
        id_field = reader.id_field if reader else "clientOrderID"
        malformed = Malformed(template_id, self._salvage(frame), id_field, gateway_in, qualifiers)
        name = self._dialect.schema.by_id[template_id].name
        self.hub.log_refusal(endpoint.session, f"{name} {malformed.field(id_field)}", refusal)
        firms = endpoint.session.access.firms
        self._intake.in_turn(
            lambda: endpoint.record(malformed.write_reject(refusal.reason, firms, endpoint.stamp()))
        )

    def _salvage(self, frame: bytes) -> Message | None:
        """The whole message or, when its groups are broken, its block, which is enough to name it."""
        header = read_header(frame)
        for size in (header.frame_size, min(header.frame_size, HEADER_SIZE + header.block_size)):
            with suppress(DecodeError):
                return self._dialect.schema.decode(HEADER.pack(size, *header[1:]) + frame[HEADER_SIZE:size])
        return None

    def _throttled(self, frame: bytes, refusal: Refusal) -> None:
        self._technical_reject(read_header(frame).template_id, _client_number(frame), refusal)

    def _refuse_unknown(self, template_id: int | None, cause: str) -> None:
        self._technical_reject(template_id, None, Refusal(UNKNOWN_MESSAGE, cause))

    def _technical_reject(self, template_id: int | None, number: int | None, refusal: Refusal) -> None:
        subject = "a message" if number is None else f"message {number}"
        self.hub.log_refusal(self._endpoint.session, subject, refusal)
        self._intake.in_turn(
            lambda: self._send(
                "TechnicalReject",
                oEGOUTToMember=self.hub.market_now(),
                rejectedClientMessageSequenceNumber=number,
                errorCode=self.hub.error_code(refusal.reason),
                rejectedMessageID=template_id,
            )
        )


def _client_number(frame: bytes) -> int | None:
    if min(len(frame) - HEADER_SIZE, read_header(frame).block_size) < _CLIENT_NUMBER.size:
        return None
    number: int = _CLIENT_NUMBER.unpack_from(frame, HEADER_SIZE)[0]
    return None if number == 0xFFFF_FFFF else number
