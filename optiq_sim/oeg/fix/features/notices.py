"""What the exchange tells a firm unasked."""

from typing import Final

from optiq_sim.engine.events import UserNotification
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import CLIENT, TRADER, party


def _write_user_notification(notice: UserNotification, delivery: Delivery) -> Outbound:
    short_codes = ((notice.execution_code, TRADER), (notice.client_code, CLIENT))
    scope = {
        "InstrumentScopeSecurityID": notice.symbol_index,
        "InstrumentScopeSecurityIDSource": codes.SYMBOL_INDEX,
    }
    return "CB", {
        "DeliverToCompID": None if notice.firm == delivery.owner else notice.firm,
        "UserStatus": notice.status + codes.USER_STATUS_OFFSET,
        "NoPartyIDs": [party(code, role) for code, role in short_codes if code is not None][:1],
        "LogicalAccessID": notice.access,
        "NoInstrumentScopes": None if notice.symbol_index is None else [scope],
        "OrderSizeLimit": notice.size_limit,
        "ExposureSide": notice.exposure_side,
        "EMM": notice.emm,
    }


FEATURE: Final = Feature(writers={UserNotification: _write_user_notification})
