"""Reports about the session itself."""

from dataclasses import dataclass

from optiq_codecs.sbe import Message
from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import Report, expectation, reads_fix, reads_sbe
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.tags import Tags

# FIX's SessionStatus, as SBE's logOutReasonCode. The others keep their FIX number.
_LOGOUT_REASONS: dict[int | None, int] = {4: 0, 100: 0, 101: 1, 106: 3, 107: 4, 108: 5, 109: 6}


@dataclass(kw_only=True, repr=False)
class SessionMessage(Report):
    """Logons, heartbeats, test requests, FIX recovery and synchronisation lists."""

    routine = True

    name: str


@expectation("other", "name")
@dataclass(kw_only=True, repr=False)
class OtherReport(Report):
    """A message that has no class of its own. `name` is the template's, or the MsgType."""

    name: str


@expectation("logout", "reason")
@dataclass(kw_only=True, repr=False)
class LoggedOut(Report):
    """`reason` is SBE's logOutReasonCode, or FIX's SessionStatus where SBE has no equivalent."""

    reason: int | None


@expectation("technical_reject", "code")
@dataclass(kw_only=True, repr=False)
class TechnicalReject(Reject):
    """SBE's TechnicalReject, or FIX's session Reject, whose `code` is the SessionRejectReason (373)."""

    rejected_sequence_number: int | None = None
    tag: int | None = None

    @property
    def reason(self) -> str | None:
        return super().reason if isinstance(self.raw, Message) else None


@reads_sbe("Logout")
def _sbe_logout(message: Message, _: Scales) -> Report:
    return LoggedOut(reason=message.logOutReasonCode)


@reads_fix("5")
def _fix_logout(tags: Tags, _: Scales) -> Report:
    status = tags.number(1409)
    return LoggedOut(reason=_LOGOUT_REASONS.get(status, status))


@reads_sbe("TechnicalReject")
def _sbe_technical_reject(message: Message, _: Scales) -> Report:
    return TechnicalReject(
        code=message.errorCode, rejected_sequence_number=message.rejectedClientMessageSequenceNumber
    )


@reads_fix("3")
def _fix_session_reject(tags: Tags, _: Scales) -> Report:
    return TechnicalReject(
        code=tags.number(373), rejected_sequence_number=tags.number(45), tag=tags.number(371)
    )
