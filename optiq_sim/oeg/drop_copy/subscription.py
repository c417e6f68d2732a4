"""One drop copy access for one day: what it may see, and how far through the journal it has come."""

import logging
from functools import cache

from optiq_sim.engine.events import OrderReport, Reject, Report, RequestAck, TradeBust
from optiq_sim.oeg.drop_copy import features
from optiq_sim.oeg.drop_copy.journal import Copied, Journal
from optiq_sim.oeg.fix.feature import Delivery
from optiq_sim.oeg.fix.stream import Stream
from optiq_sim.oeg.fix.translation import Translation, feature_modules
from optiq_sim.oeg.history import SpillingHistory
from optiq_sim.oeg.hub import Hub
from optiq_sim.reference.members import Access, CopyKind

log = logging.getLogger(__name__)


@cache
def _translation(kinds: frozenset[CopyKind]) -> Translation:
    return Translation([module.FEATURE for module in feature_modules(features) if module.KIND in kinds])


class Subscription(Stream):
    """A copy gets its number when it is first sent. From then on it is replayed like any other message."""

    def __init__(self, hub: Hub, access: Access, journal: Journal, position: int) -> None:
        super().__init__(access, SpillingHistory())
        assert access.copy
        self.journal = journal
        self.position = position
        self._accesses = hub.reference.accesses
        self._filter = access.copy
        self._pages = journal.pages(position)
        self._translation = _translation(access.copy.kinds)
        self._delivery = Delivery(access.segment.derivatives, access.firm.id, hub.error_code)

    def send_page(self) -> int:
        """Sends the copies of the next page. Returns how many reports it had: none when there is no page."""
        page = next(self._pages)
        if page is None:
            return 0
        self.position += 1
        if page.segment in self._filter.segments:
            self._delivery.book_out = page.book_out
            for report in filter(self._wanted, page.reports):
                try:
                    self._copy(report)
                except Exception:
                    log.exception("fault while copying %r", report)
        return len(page.reports) or 1  # a stored page keeps only what can be copied

    def _wanted(self, report: Copied) -> bool:
        if not isinstance(report, Report):
            return True
        accesses = self._filter.accesses
        return (accesses is None or report.session.access in accesses) and self._firm_of(
            report
        ) in self._filter.firms

    def _firm_of(self, report: Report) -> str:
        if isinstance(report, TradeBust):
            report = report.fill
        if isinstance(report, OrderReport):
            return report.terms.firm
        access = self._accesses[report.session.access]
        # A request in the name of a firm that the access does not serve is none of that firm's business.
        if isinstance(report, (Reject, RequestAck)) and report.request.firm in access.firms:
            return report.request.firm
        return access.firm.id

    def _copy(self, report: Copied) -> None:
        if outbound := self._translation.write(report, self._delivery):
            message_type, fields = outbound
            if isinstance(report, Report):
                fields["DeliverToCompID"] = None
                fields["LogicalAccessID"], fields["OEPartitionID"] = report.session
            self.send(message_type, fields)
