"""What a firm is told of suspensions and limits."""

from typing import Final

from optiq_sim.engine.events import UserNotification
from optiq_sim.oeg.sbe.translation import Translation
from optiq_sim.oeg.sbe.writing import Stamp


def write_notification(event: UserNotification, stamp: Stamp) -> bytes:
    return stamp.encoders["UserNotification"](
        msgSeqNum=stamp.number,
        firmID=event.firm,
        executionWithinFirmShortCode=event.execution_code,
        clientIdentificationShortcode=event.client_code,
        symbolIndex=event.symbol_index,
        userStatus=event.status,
        logicalAccessID=event.access,
        orderSizeLimit=event.size_limit,
        exposureSide=event.exposure_side,
        eMM=event.emm,
    )


TRANSLATION: Final = Translation(writers={UserNotification: write_notification})
