"""What can be wrong with a FIX message, in the terms of a session Reject."""

from enum import IntEnum


class RejectReason(IntEnum):
    """SessionRejectReason (373)."""

    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_IN_MESSAGE = 2
    UNDEFINED_TAG = 3
    TAG_WITHOUT_VALUE = 4
    VALUE_OUT_OF_RANGE = 5
    WRONG_DATA_FORMAT = 6
    DECRYPTION_PROBLEM = 7
    COMP_ID_PROBLEM = 9
    INVALID_MSG_TYPE = 11
    TAG_REPEATED = 13
    TAG_OUT_OF_ORDER = 14
    GROUP_FIELDS_OUT_OF_ORDER = 15
    WRONG_GROUP_COUNT = 16
    UNSUPPORTED_APPLICATION_VERSION = 18
    NEW_SEQ_NO_TOO_LOW = 19
    REQUESTED_NUMBER_TOO_HIGH = 20
    END_BELOW_BEGIN = 21
    AWAITING_GAP_FILL = 23
    POSS_DUP_OUTSIDE_GAP_FILL = 24
    THROTTLING_QUEUE_FULL = 25
    THROTTLING_RATE_EXCEEDED = 26
    SYSTEM_BUSY = 27
    NOT_ALLOWED_FOR_ACCESS = 28
    OTHER = 99


class FixError(ValueError):
    """A fault in a message: the reason for its Reject, the tag to blame, and words for people."""

    def __init__(self, reason: RejectReason, tag: int | None, explanation: str) -> None:
        super().__init__(explanation)
        self.reason = reason
        self.tag = tag
