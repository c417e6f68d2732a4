"""The FIXT.1.1 session as Optiq runs it, for order entry and drop copy alike."""

from abc import abstractmethod
from collections.abc import Callable, Container
from math import ceil
from typing import Final

from optiq_codecs.fix import Fields, FixError, Garbled, RejectReason, Splitter
from optiq_codecs.fix.encoder import fit
from optiq_codecs.fix.notation import dictionary
from optiq_sim.oeg.connection import SECOND_NS, Connection, LogoutReason, Transport
from optiq_sim.oeg.fix.gaps import Gaps
from optiq_sim.oeg.fix.inbound import comp_id_fault, read_frame
from optiq_sim.oeg.fix.logon import LogonRefused, check_logon
from optiq_sim.oeg.fix.stream import (
    ADMINISTRATION,
    HEARTBEAT,
    LOGON,
    LOGOUT,
    REJECT,
    RESEND_REQUEST,
    SEQUENCE_RESET,
    TEST_REQUEST,
    SessionStatus,
    Stream,
    frame,
    reject_fields,
)
from optiq_sim.oeg.hub import Hub, LogonBar

_LOGOUT_STATUSES: Final = {
    LogoutReason.END_OF_DAY: SessionStatus.END_OF_DAY,
    LogoutReason.TOO_MANY_UNKNOWN_MESSAGES: SessionStatus.TOO_MANY_MESSAGES,
    LogoutReason.TOO_MANY_MESSAGES: SessionStatus.TOO_MANY_MESSAGES,
    LogoutReason.TOO_MANY_BYTES: SessionStatus.TOO_MANY_BYTES,
    LogoutReason.TOO_MANY_MESSAGES_AND_BYTES: SessionStatus.TOO_MANY_MESSAGES_AND_BYTES,
    LogoutReason.MARKET_OPERATIONS: SessionStatus.MARKET_OPERATIONS,
}
_OTHER_SEGMENTS_TYPES: Final = frozenset({"6", "AE", "AR", "U35", "U36", "U37", "U44", "U45", "U72", "U73"})
_REPEATED_IN_LOGON: Final = (
    "EncryptMethod",
    "OEPartitionID",
    "LogicalAccessID",
    "QueueingIndicator",
    "DefaultApplVerID",
)


class FixSession(Connection):
    """Logon, sequence numbers, recovery and liveness. A subclass says what the session is for."""

    stream: Stream  # these exist once logged on
    _gaps: Gaps
    _interval_ns: int
    application_types: Container[str] = ()

    def __init__(self, hub: Hub, transport: Transport, partition: int) -> None:
        super().__init__(hub, transport, partition)
        self._splitter = Splitter()
        self._test: tuple[str, int] | None = None  # the TestReqID that awaits its Heartbeat, and since when
        self._gap_moved_at_ns = 0

    @abstractmethod
    def find_stream(self, access_id: int) -> tuple[Stream, LogonBar | None] | None:
        """The access's session on this partition, if it has one, and what keeps it from logging on."""

    @abstractmethod
    def begin(self, logon: Fields) -> None:
        """Takes up a good Logon, and has `accept` called."""

    @abstractmethod
    def in_turn(self, action: Callable[[], None]) -> None:
        """Runs the action behind all that the client is owed so far."""

    @abstractmethod
    def end_in_turn(self, close: Callable[[], None]) -> None:
        """The same, and `reading` is False from now on."""

    @abstractmethod
    def reading(self) -> bool: ...

    @abstractmethod
    def count(self, size: int, *, unknown: bool = False) -> None:
        """Gets the size of each message that `take` does not get."""

    def take(self, message: Fields, size: int) -> None:
        """Gets each good message of `application_types`, in sequence."""
        raise NotImplementedError(f"{type(self).__name__} lists a type that it does not take")

    def accept(self, name: str, on_close: Callable[[], None]) -> None:
        def leave() -> None:
            self.stream.connection = None
            on_close()

        self.stream.connection = self
        super().accept(name, leave)

    def read(self, data: bytes) -> None:
        garbled: list[Garbled] = []
        for item in self._splitter.feed(data):
            if self.closed or (self.logged_on and not self.reading()):
                break
            if not self.logged_on:
                self._await_logon(item)
            elif isinstance(item, bytes):
                self._sort(item)
            elif item.oversized:
                self._end_session(SessionStatus.TOO_MANY_BYTES, item.explanation)
            else:
                garbled.append(item)
        if garbled:
            self.hub.explain(self.name, f"dropped {len(garbled)} garbled frames: {garbled[0].explanation}")

    def keep_alive(self, wall_ns: int) -> None:
        if self._test and wall_ns - self._test[1] >= self._interval_ns:
            self.close("no Heartbeat answered the TestRequest")
        elif not self._test and wall_ns - self.received_at_ns >= self._interval_ns:
            self.test_silent_client()
        elif self._gaps.first_missing and wall_ns - self._gap_moved_at_ns >= self._interval_ns:
            self._ask_for_resend()
        elif wall_ns - self.sent_at_ns >= self._interval_ns:
            self.stream.send(HEARTBEAT, {})

    def send_test_request(self) -> None:
        if not self._test:
            self._test = str(self.stream.history.last + 1), self.hub.wall_ns
        self.stream.send(TEST_REQUEST, {"TestReqID": self._test[0]})

    def send_logout(self, reason: LogoutReason) -> None:
        self.stream.send(LOGOUT, {"SessionStatus": _LOGOUT_STATUSES[reason]})

    def reject(self, message: Fields, fault: FixError) -> None:
        subject = f"message {message['MsgSeqNum']} of type {message['MsgType']!r}"
        text = f"{subject} refused with 373={fault.reason}: {fault}"
        self.hub.explain(self.name, text, fault.reason.name.lower())
        self._answer(REJECT, reject_fields(message, fault))

    def _answer(self, message_type: str, fields: Fields) -> None:
        self._while_open(lambda: self.stream.send(message_type, fields))

    def _while_open(self, action: Callable[[], None]) -> None:
        self.in_turn(lambda: None if self.closed else action())

    def _end_session(self, status: SessionStatus, cause: str) -> None:
        self._answer(LOGOUT, {"SessionStatus": status})
        self.end_in_turn(lambda: self.close(cause))

    def _await_logon(self, item: bytes | Garbled) -> None:
        if isinstance(item, Garbled):
            self.close(f"its first bytes are not a FIX message: {item.explanation}")
            return
        logon, fault = read_frame(item)
        if logon["MsgType"] != LOGON:
            self.close(f"its first message is of type {logon['MsgType']!r}, not a Logon")
        elif "BeginString" not in logon or not fit("TargetCompID", logon.get("SenderCompID")):
            self.close(f"its Logon cannot be answered: {fault}")
        else:
            try:
                self.stream = check_logon(logon, fault, self.partition, self.find_stream)
            except LogonRefused as refused:
                self._refuse_logon(logon, refused)
            else:
                self._log_on(logon)

    def _refuse_logon(self, logon: Fields, refused: LogonRefused) -> None:
        """A refusal uses up no number of the session, which may be live on another connection."""
        firm = fit("TargetCompID", logon["SenderCompID"]).encode()
        number = refused.stream.history.last + 1 if refused.stream else 1
        if refused.fault:
            self.send(frame(REJECT, number, firm, reject_fields({"MsgSeqNum": 1} | logon, refused.fault)))
            number += 1
        self.send(frame(LOGOUT, number, firm, {"SessionStatus": refused.status}))
        self.hub.explain(self.name, f"Logon refused with 1409={refused.status}: {refused}")
        self.close("its Logon was refused")

    def _log_on(self, logon: Fields) -> None:
        stream = self.stream
        seconds = min(logon["HeartBtInt"], stream.access.segment.heartbeat_seconds)
        self._interval_ns = round(seconds * SECOND_NS)
        self._gaps, self._gap_moved_at_ns = Gaps(stream), self.hub.wall_ns
        if logon["MsgSeqNum"] == stream.last_received + 1:
            stream.last_received += 1
        else:  # the 789 of our Logon asks for what is missing
            self._gaps.note_ahead(logon["MsgSeqNum"], served=True)
        self.begin(logon)
        answer = {name: logon[name] for name in _REPEATED_IN_LOGON}
        stream.send(
            LOGON, answer | {"HeartBtInt": ceil(seconds), "NextExpectedMsgSeqNum": stream.last_received + 1}
        )
        if logon["NextExpectedMsgSeqNum"] < stream.history.last:
            self.replay(stream.resend(logon["NextExpectedMsgSeqNum"], stream.history.last))

    def _sort(self, raw: bytes) -> None:
        message, fault = read_frame(raw)
        stream = self.stream
        if not self._belongs(message, fault):
            return
        number = message["MsgSeqNum"]
        if number != stream.last_received + 1 and number != self._gaps.expected(number):
            self._out_of_sequence(message, fault)
            self.count(len(raw))
            return
        if message["MsgType"] not in self.application_types:
            fault = self._type_fault(message["MsgType"]) or fault
        fault = fault or self._recovery_fault(message)
        stream.last_received = number
        self._gap_moved_at_ns = self.hub.wall_ns
        if message["MsgType"] in ADMINISTRATION:
            self._administer(message, fault)
            self.count(len(raw))
        elif fault:
            self.reject(message, fault)
            self.count(len(raw), unknown=fault.reason is RejectReason.INVALID_MSG_TYPE)
        else:
            self.take(message, len(raw))

    def _belongs(self, message: Fields, fault: FixError | None) -> bool:
        """Ends the session for a message that cannot be one of its own."""
        expected = self.stream.last_received + 1
        if stranger := comp_id_fault(message, self.stream.access.firm.id):
            fault, status = stranger, SessionStatus.INVALID_CREDENTIALS
        elif fault and "BeginString" not in message:
            status = SessionStatus.INVALID_LOGON_VALUE
        elif fault and "MsgSeqNum" not in message:
            status = SessionStatus.NUMBER_TOO_LOW
        elif not fault and message["MsgType"] == SEQUENCE_RESET and not message.get("GapFillFlag"):
            self._end_session(SessionStatus.RESET_REFUSED, "SequenceReset needs GapFillFlag (123) = Y")
            return False
        else:
            return True
        if message.get("MsgSeqNum") == expected:
            self.stream.last_received = expected
        self.reject({"MsgSeqNum": expected} | message, fault)
        self._end_session(status, str(fault))
        return False

    def _type_fault(self, message_type: str) -> FixError | None:
        known = dictionary().messages.get(message_type)
        if message_type in _OTHER_SEGMENTS_TYPES or (known and known.flow == "in"):
            return FixError(
                RejectReason.NOT_ALLOWED_FOR_ACCESS, 35, "this access does not take such messages"
            )
        if known and known.flow == "out":
            return FixError(RejectReason.INVALID_MSG_TYPE, 35, f"only the exchange sends {known.name}")
        return None

    def _recovery_fault(self, message: Fields) -> FixError | None:
        if not message.get("PossDupFlag"):
            if self._gaps.open and message["MsgType"] not in ADMINISTRATION:
                return _awaiting_gap_fill(self.stream.last_received + 1)
        elif not self._gaps.open:
            return _stray_duplicate()
        elif "OrigSendingTime" not in message and message["MsgType"] != SEQUENCE_RESET:
            explanation = "OrigSendingTime (122) is required with PossDupFlag (43)"
            return FixError(RejectReason.REQUIRED_TAG_MISSING, 122, explanation)
        return None

    def _out_of_sequence(self, message: Fields, fault: FixError | None) -> None:
        number, expected = message["MsgSeqNum"], self.stream.last_received + 1
        if number > expected:
            self._ahead(message, fault)
        elif not message.get("PossDupFlag"):
            self._end_session(
                SessionStatus.NUMBER_TOO_LOW, f"MsgSeqNum (34) is {number}, but {expected} is expected"
            )
        elif not self._gaps.open:
            self.reject(message, _stray_duplicate())

    def _ahead(self, message: Fields, fault: FixError | None) -> None:
        """Admin messages are served at once, or gaps on both sides would each wait for the other."""
        message_type, was_open = message["MsgType"], self._gaps.open
        resent = message.get("PossDupFlag") or message_type == SEQUENCE_RESET
        served = message_type in ADMINISTRATION and not resent
        self._gaps.note_ahead(message["MsgSeqNum"], served=served)
        if served:
            self._administer(message, fault)
        elif was_open and not resent:
            self.reject(message, _awaiting_gap_fill(self.stream.last_received + 1))
        if not was_open and self.reading():
            self._ask_for_resend()

    def _ask_for_resend(self) -> None:
        self._gap_moved_at_ns = self.hub.wall_ns
        self._answer(RESEND_REQUEST, {"BeginSeqNo": self.stream.last_received + 1, "EndSeqNo": 0})

    def _administer(self, message: Fields, fault: FixError | None) -> None:
        message_type = message["MsgType"]
        if message_type == REJECT:
            self.hub.explain(self.name, f"the client sent a Reject as its message {message['MsgSeqNum']}")
        elif fault:
            self.reject(message, fault)
        elif message_type == HEARTBEAT and self._test and message.get("TestReqID") == self._test[0]:
            self._test = None
        elif message_type == TEST_REQUEST:
            self._answer(HEARTBEAT, {"TestReqID": message["TestReqID"]})
        elif message_type == RESEND_REQUEST:
            self._resend(message)
        elif message_type == SEQUENCE_RESET:
            self._fill_gap(message)
        elif message_type == LOGON:
            self._end_session(SessionStatus.ALREADY_LOGGED_ON, "the client sent a second Logon")
        # Even a faulty Logout leaves no doubt about what the client wants.
        if message_type == LOGOUT:
            self._end_session(SessionStatus.LOGOUT_COMPLETE, "the client logged out")

    def _resend(self, request: Fields) -> None:
        first, end, history = request["BeginSeqNo"], request["EndSeqNo"], self.stream.history
        if 0 < end < first:
            self.reject(request, FixError(RejectReason.END_BELOW_BEGIN, 16, f"{end} is below {first}"))
        elif max(first, end) > history.last:
            tag, explanation = 7 if first > history.last else 16, f"the last number sent is {history.last}"
            self.reject(request, FixError(RejectReason.REQUESTED_NUMBER_TOO_HIGH, tag, explanation))
        else:
            self._while_open(lambda: self.replay(self.stream.resend(first, end or history.last)))

    def _fill_gap(self, message: Fields) -> None:
        if message["NewSeqNo"] > message["MsgSeqNum"]:
            self.stream.last_received = message["NewSeqNo"] - 1
        else:
            explanation = f"NewSeqNo (36) must be above the message's own number, {message['MsgSeqNum']}"
            self.reject(message, FixError(RejectReason.NEW_SEQ_NO_TOO_LOW, 36, explanation))


def _awaiting_gap_fill(expected: int) -> FixError:
    return FixError(
        RejectReason.AWAITING_GAP_FILL, 35, f"message {expected} must be resent or gap-filled first"
    )


def _stray_duplicate() -> FixError:
    return FixError(
        RejectReason.POSS_DUP_OUTSIDE_GAP_FILL, 43, "PossDupFlag (43) is Y, but no resend was asked for"
    )
