"""Who may log on over FIX."""

from collections.abc import Callable
from typing import Final

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_sim.oeg.fix.inbound import comp_id_fault
from optiq_sim.oeg.fix.stream import SessionStatus, Stream
from optiq_sim.oeg.hub import LogonBar

_BAR_STATUSES: Final = {
    LogonBar.UNAVAILABLE: SessionStatus.UNAVAILABLE,
    LogonBar.DISABLED: SessionStatus.INVALID_CREDENTIALS,
    LogonBar.ALREADY_LOGGED_ON: SessionStatus.ALREADY_LOGGED_ON,
}
_OWN_REASONS: Final[dict[int | None, RejectReason]] = {
    98: RejectReason.DECRYPTION_PROBLEM,
    1137: RejectReason.UNSUPPORTED_APPLICATION_VERSION,
}


class LogonRefused(Exception):
    def __init__(
        self,
        status: SessionStatus,
        cause: str,
        *,
        fault: FixError | None = None,
        stream: Stream | None = None,
    ) -> None:
        super().__init__(cause)
        self.status = status
        self.fault = fault  # for the Reject that goes ahead of the Logout
        self.stream = stream  # of the session that was asked for, once the client has shown it to be its own


def check_logon(
    logon: Fields,
    fault: FixError | None,
    partition: int,
    find: Callable[[int], tuple[Stream, LogonBar | None] | None],
) -> Stream:
    """The stream that a Logon on this partition's port may have. `find` looks it up by its access."""
    if fault := comp_id_fault(logon, logon["SenderCompID"]) or fault:
        if fault.reason is RejectReason.VALUE_OUT_OF_RANGE and fault.tag in _OWN_REASONS:
            fault = FixError(_OWN_REASONS[fault.tag], fault.tag, str(fault))
        raise LogonRefused(SessionStatus.INVALID_LOGON_VALUE, str(fault), fault=fault)
    stream, bar = _identify(logon, partition, find)
    if bar:
        raise LogonRefused(_BAR_STATUSES[bar], bar.value, stream=stream)
    if logon["MsgSeqNum"] <= stream.last_received:
        cause = f"MsgSeqNum (34) is {logon['MsgSeqNum']}, but {stream.last_received + 1} is expected"
        raise LogonRefused(SessionStatus.NUMBER_TOO_LOW, cause, stream=stream)
    wanted, following = logon["NextExpectedMsgSeqNum"], stream.history.last + 1
    if wanted > following:
        cause = f"NextExpectedMsgSeqNum (789) is {wanted}, but the next number to be sent is {following}"
        raise LogonRefused(SessionStatus.NEXT_EXPECTED_TOO_HIGH, cause, stream=stream)
    return stream


def _identify(
    logon: Fields, partition: int, find: Callable[[int], tuple[Stream, LogonBar | None] | None]
) -> tuple[Stream, LogonBar | None]:
    access = logon["LogicalAccessID"]
    if logon["OEPartitionID"] != partition:
        cause = f"OEPartitionID (21019) is {logon['OEPartitionID']}, but this is the port of {partition}"
    elif (found := find(access)) is None:
        cause = f"LogicalAccessID (21021) {access} has no session on partition {partition}"
    elif found[0].access.firm.id != logon["SenderCompID"]:
        cause = f"access {access} does not belong to SenderCompID (49) {logon['SenderCompID']!r}"
    else:
        return found
    raise LogonRefused(SessionStatus.INVALID_CREDENTIALS, cause)
