"""One module for each family of messages. A new feature adds its own, and a line here."""

from typing import Final

from optiq_sim.mdg.publishers.base import Publisher
from optiq_sim.mdg.publishers.books import Books
from optiq_sim.mdg.publishers.indices import Indices
from optiq_sim.mdg.publishers.morning import Morning
from optiq_sim.mdg.publishers.prices import Prices
from optiq_sim.mdg.publishers.standing import StandingData
from optiq_sim.mdg.publishers.statistics import Statistics
from optiq_sim.mdg.publishers.status import Status
from optiq_sim.mdg.publishers.strategies import StrategyStandingData
from optiq_sim.mdg.publishers.timetables import Timetables
from optiq_sim.mdg.publishers.trades import Trades
from optiq_sim.mdg.publishers.warrants import WarrantStandingData
from optiq_sim.mdg.publishers.wholesale import Packages

# In the order of a snapshot image. Publishers of the same event are also called in this order.
PUBLISHERS: Final[tuple[type[Publisher], ...]] = (
    Status,
    StandingData,
    StrategyStandingData,
    WarrantStandingData,
    Timetables,
    Morning,
    Books,
    Trades,
    Packages,
    Prices,
    Indices,
    Statistics,
)
