"""Copies of cleared books."""

from typing import Final

from optiq_sim.engine.recovery.events import ClearingCopied
from optiq_sim.oeg.fix.feature import Feature
from optiq_sim.oeg.fix.features.failover import write_clear_book
from optiq_sim.reference.members import CopyKind

KIND: Final = CopyKind.ORDERS
FEATURE: Final = Feature(writers={ClearingCopied: write_clear_book})
