"""Who may log on over SBE."""

from enum import IntEnum
from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.reasons import BAD_VERSION
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.hub import Hub, LogonBar
from optiq_sim.oeg.sbe.endpoint import SbeEndpoint
from optiq_sim.reference.config.settings import GatewaySettings


class LogonRejectCode(IntEnum):
    UNKNOWN_CONNECTION = 1
    UNAVAILABLE = 2
    INVALID_SEQUENCE_NUMBER = 3
    ALREADY_LOGGED_ON = 4
    DISABLED = 5
    INVALID_QUEUEING_INDICATOR = 6
    INVALID_FORMAT = 7


BAR_CODES: Final = {
    LogonBar.UNAVAILABLE: LogonRejectCode.UNAVAILABLE,
    LogonBar.DISABLED: LogonRejectCode.DISABLED,
    LogonBar.ALREADY_LOGGED_ON: LogonRejectCode.ALREADY_LOGGED_ON,
}


class LogonRefused(Exception):
    def __init__(self, code: LogonRejectCode, cause: str, endpoint: SbeEndpoint | None = None) -> None:
        super().__init__(cause)
        self.code = code
        self.endpoint = endpoint  # of the session that was asked for, if there is one


def check_version(version: int, settings: GatewaySettings) -> None:
    if version < settings.min_sbe_version and not (version == 0 and settings.admit_version_zero):
        raise Refusal(BAD_VERSION, f"version {version} is older than {settings.min_sbe_version}")


def check_logon(logon: Message, hub: Hub, partition: int) -> SbeEndpoint:
    """The endpoint that a Logon on this partition's port may have. Raises LogonRefused."""
    endpoint = _find_endpoint(logon, hub, partition)
    session = endpoint.session
    try:
        check_version(logon.acting_version, hub.settings)
    except Refusal as refusal:
        raise LogonRefused(LogonRejectCode.INVALID_FORMAT, refusal.explanation, endpoint) from None
    if bar := hub.logon_bar(session.access, session.connection is not None):
        raise LogonRefused(BAR_CODES[bar], bar.value, endpoint)
    if logon.queueingIndicator not in (0, 1):
        cause = f"queueingIndicator is {logon.queueingIndicator}, not 0 or 1"
        raise LogonRefused(LogonRejectCode.INVALID_QUEUEING_INDICATOR, cause, endpoint)
    if (logon.lastMsgSeqNum or 0) > endpoint.history.last:
        cause = f"lastMsgSeqNum is {logon.lastMsgSeqNum}, but the last one sent is {endpoint.history.last}"
        raise LogonRefused(LogonRejectCode.INVALID_SEQUENCE_NUMBER, cause, endpoint)
    return endpoint


def _find_endpoint(logon: Message, hub: Hub, partition: int) -> SbeEndpoint:
    if logon.logicalAccessID is None or logon.oEPartitionID is None:
        raise LogonRefused(LogonRejectCode.INVALID_FORMAT, "logicalAccessID and oEPartitionID are required")
    if logon.oEPartitionID != partition:
        cause = f"oEPartitionID is {logon.oEPartitionID}, but this is the port of {partition}"
        raise LogonRefused(LogonRejectCode.UNKNOWN_CONNECTION, cause)
    session = hub.session(logon.logicalAccessID, partition)
    if session is None:
        cause = f"access {logon.logicalAccessID} has no order entry session on partition {partition}"
        raise LogonRefused(LogonRejectCode.UNKNOWN_CONNECTION, cause)
    return session.endpoint_of(SbeEndpoint)
