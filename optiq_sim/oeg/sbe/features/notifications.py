"""What a firm is told of suspensions and limits."""

from typing import Final

from optiq_sim.engine.events import UserNotification
from optiq_sim.engine.vocabulary import UserStatus
from optiq_sim.oeg.sbe.translation import Translation
from optiq_sim.oeg.sbe.writing import Stamp

_SIZE_LIMITS_BY_LEVEL_SINCE: Final = 355
_OLDER_STATUSES: Final[dict[int, int]] = {
    UserStatus.FIRM_SIZE_LIMIT_ON: UserStatus.SIZE_LIMIT_ON,
    UserStatus.FIRM_SIZE_LIMIT_OFF: UserStatus.SIZE_LIMIT_OFF,
    UserStatus.ACCESS_SIZE_LIMIT_ON: UserStatus.SIZE_LIMIT_ON,
    UserStatus.ACCESS_SIZE_LIMIT_OFF: UserStatus.SIZE_LIMIT_OFF,
}


def write_notification(event: UserNotification, stamp: Stamp) -> bytes:
    older = stamp.encoders.version < _SIZE_LIMITS_BY_LEVEL_SINCE
    return stamp.encoders["UserNotification"](
        msgSeqNum=stamp.number,
        firmID=event.firm,
        executionWithinFirmShortCode=event.execution_code,
        clientIdentificationShortcode=event.client_code,
        symbolIndex=event.symbol_index,
        userStatus=_OLDER_STATUSES.get(event.status, event.status) if older else event.status,
        logicalAccessID=event.access,
        orderSizeLimit=event.size_limit,
        exposureSide=event.exposure_side,
        eMM=event.emm,
    )


TRANSLATION: Final = Translation(writers={UserNotification: write_notification})
