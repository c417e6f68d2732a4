"""One session's numbered messages for the day. In FIX every message takes a number, admin ones too."""

from collections.abc import Iterator
from enum import IntEnum
from time import time_ns
from typing import Final

from optiq_codecs.fix import Fields, FixError
from optiq_codecs.fix.encoder import encode_body, fit
from optiq_codecs.fix.framing import seal
from optiq_codecs.fix.values import timestamp
from optiq_sim.oeg.connection import Connection
from optiq_sim.oeg.history import History
from optiq_sim.reference.members import Access

EXCHANGE_ID: Final = "EURONEXT"

HEARTBEAT: Final = "0"
TEST_REQUEST: Final = "1"
RESEND_REQUEST: Final = "2"
REJECT: Final = "3"
SEQUENCE_RESET: Final = "4"
LOGOUT: Final = "5"
LOGON: Final = "A"
ADMINISTRATION: Final = frozenset(
    {HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON}
)

_HEADER: Final = b"35=%b\x0134=%d\x0149=" + EXCHANGE_ID.encode() + b"\x0156=%b\x0152=%b\x01%b"
_TIMESTAMP_BYTES: Final = len(timestamp(0))
_TRAILER_BYTES: Final = len(b"10=000\x01")


class SessionStatus(IntEnum):
    """Why a Logout is sent (1409)."""

    LOGOUT_COMPLETE = 4
    INVALID_CREDENTIALS = 5
    NUMBER_TOO_LOW = 9
    NEXT_EXPECTED_TOO_HIGH = 10
    END_OF_DAY = 101
    UNAVAILABLE = 102
    ALREADY_LOGGED_ON = 103
    INVALID_LOGON_VALUE = 104
    RESET_REFUSED = 105
    TOO_MANY_MESSAGES = 106
    TOO_MANY_BYTES = 107
    TOO_MANY_MESSAGES_AND_BYTES = 108
    MARKET_OPERATIONS = 109


def frame(message_type: str, number: int, firm: bytes, fields: Fields) -> bytes:
    # Clients compare SendingTime with their own clocks, so it is never the market's time.
    body = encode_body(message_type, fields)
    return seal(_HEADER % (message_type.encode(), number, firm, timestamp(time_ns()), body))


def reject_fields(message: Fields, fault: FixError) -> Fields:
    message_type = message["MsgType"]
    return {
        "RefSeqNum": message["MsgSeqNum"],
        "RefTagID": fault.tag,
        "RefMsgType": message_type if fit("RefMsgType", message_type) == message_type else None,
        "SessionRejectReason": fault.reason,
    }


class Stream:
    def __init__(self, access: Access, history: History) -> None:
        self.access = access
        self.history = history
        self.last_received = 0
        self.connection: Connection | None = None
        self._firm = access.firm.id.encode()

    def send(self, message_type: str, fields: Fields) -> None:
        """Numbers and records the message. It waits in the history if the client is away."""
        message = frame(message_type, self.history.last + 1, self._firm, fields)
        self.history.append(message)
        if self.connection:
            self.connection.send(message)

    def resend(self, first: int, last: int) -> Iterator[bytes]:
        """Application messages again, with their bodies untouched. Each run of others is one gap fill."""
        number = covered = first  # `covered` is the first number that nothing has been sent for
        for piece in self.history.read(first, last):
            again = []
            for message in piece:
                start = message.index(b"\x0135=") + 1
                if message[start + 3 : message.index(b"\x01", start)].decode() not in ADMINISTRATION:
                    if covered < number:
                        again.append(self._gap_fill(covered, number))
                    again.append(_possible_duplicate(message[start:-_TRAILER_BYTES]))
                    covered = number + 1
                number += 1
            yield b"".join(again)
        if covered < number:
            yield self._gap_fill(covered, number)

    def _gap_fill(self, first: int, following: int) -> bytes:
        fields = {
            "PossDupFlag": True,
            "OrigSendingTime": time_ns(),
            "GapFillFlag": True,
            "NewSeqNo": following,
        }
        return frame(SEQUENCE_RESET, first, self._firm, fields)


def _possible_duplicate(content: bytes) -> bytes:
    head, _, rest = content.partition(b"\x0152=")
    # Timestamps of one width sort as text. The wall clock may have been set back since.
    now = max(timestamp(time_ns()), rest[:_TIMESTAMP_BYTES])
    return seal(b"%b\x0143=Y\x0152=%b\x01122=%b" % (head, now, rest))
