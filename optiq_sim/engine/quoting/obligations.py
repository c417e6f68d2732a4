"""What each market maker owes on a contract at each moment, and whether it has delivered (HMW 8.1, 8.2)."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from math import ceil
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.block import LIQUIDITY_PROVIDER
from optiq_sim.engine.quoting.presence import Fault, Gap, Presence, Record, Series, Terms
from optiq_sim.engine.quoting.requests import ReportObligations, RestartObligations
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.safeguards.spreads import months_to_expiry, quality_spreads
from optiq_sim.reference.market_making import MakerRole, MarketMakingRules
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import BookState, Emm, PhaseQualifier

_RELIEF: Final = 2  # in a stressed market: doubled spreads and halved quantities
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)
_UNQUOTED: Final = Fault.UNQUOTED


@dataclass(frozen=True, slots=True)
class Performance:
    firm: str
    role: MakerRole
    expiry: date
    series_required: int
    series_quoted: int | None  # now; None while nothing is owed under this role
    required_percent: Decimal
    obliged_ns: int
    present_ns: int
    gaps: list[Gap]
    faults_ns: list[tuple[tuple[Instrument, Fault], int]]  # the longest first

    @property
    def met(self) -> bool:
        return self.present_ns * 100 >= self.obliged_ns * self.required_percent


@dataclass(slots=True)
class _Duty:
    """That of one firm in one expiry."""

    firm: str
    expiry: date
    presence: Presence
    records: dict[MakerRole, Record] = field(default_factory=dict)


class ContractObligations:
    def __init__(
        self, market: Market, product: Product, rules: MarketMakingRules, underlying: UnderlyingMarket
    ) -> None:
        self.market = market
        self.product = product
        self.rules = rules
        self.underlying = underlying
        self._required: dict[date, int] = {}  # the number of series, fixed each morning
        self._duties: list[_Duty] = []
        self._series: dict[Book, dict[str, Series]] = {}
        self._watching = self._review_due = False
        stages = product.stages
        for stage in (stages.on_state, stages.on_listed, stages.on_conditions):
            stage.append(self.review_soon)

    def start_day(self) -> None:
        market, rules = self.market, self.rules
        close = self.underlying.previous_close
        outrights = [
            book
            for book in self.product.outrights()
            if (book.instrument.last_trading_day or market.day) >= market.day
        ]
        expiries = sorted({book.instrument.expiry for book in outrights if book.instrument.expiry})
        self._required = {
            expiry: ceil(len(self._near_the_money(expiry, close)) * rules.series_percent / 100)
            for expiry in expiries[: rules.expiries]
        }
        if rules.evening_from is not None:
            market.timers.at(market.instant(rules.evening_from), self.review_soon)
        self.restart()

    def restart(self) -> None:
        self._series = {}
        self._duties = [
            _Duty(firm, expiry, Presence(self.market.now))
            for firm in self.rules.makers
            for expiry in self._required
        ]
        self._review()

    def watch(self) -> None:
        """Called ahead of each quote or liquidity provider order, so that no book pays until there is one."""
        if not self._watching:
            self._watching = True
            self.product.stages.on_order.append(self._follow_order)
            self.product.stages.consequences.append(self._follow_book)

    def _follow_order(self, order: Order) -> None:
        if order.book in self._series:
            terms = order.terms
            series = self._series[order.book].get(terms.firm)
            if series is not None and terms.account_type == LIQUIDITY_PROVIDER and terms.emm == _CENTRAL_BOOK:
                series.follow(order)

    def _follow_book(self, book: Book) -> None:
        if book in self._series:
            for series in self._series[book].values():
                if series.counts and (series.counted or series.fault is not _UNQUOTED):
                    fault = series.find_fault()
                    if fault is not series.fault:
                        series.presence.change(self.market.now, series, fault)

    def review_soon(self, *_: object) -> None:
        """A change of phase reaches every book in turn, and one review after the last is enough."""
        if not self._review_due:
            self._review_due = True
            self.market.follow_ups.append(self._review)

    def _review(self) -> None:
        self._review_due = False
        obliged = {
            expiry: [
                book
                for book in self._near_the_money(expiry, self.underlying.price)
                if book.trading or (book.state == BookState.RESERVED and self._in_continuous())
            ]
            for expiry in self._required
        }
        for duty in self._duties:
            role, books = self._role(duty.firm), obliged[duty.expiry]
            needed = min(self._required[duty.expiry], len(books))
            record = duty.records.setdefault(role, Record()) if role and needed else None
            series = [self._series_of(duty, book) for book in books]
            duty.presence.oblige(self.market.now, record, self._terms(role, duty.expiry), series, needed)

    def _in_continuous(self) -> bool:
        return self.product.central.state == BookState.CONTINUOUS

    def _near_the_money(self, expiry: date, price: Decimal) -> list[Book]:
        """A future always is."""
        centre = price.scaleb(self.product.contract.price_decimals)
        reach = centre * self.rules.near_the_money_percent / 100
        low, high = ceil(centre - reach), int(centre + reach)
        return [
            book
            for book in self.product.outrights()
            if book.instrument.expiry == expiry
            and (book.instrument.strike is None or low <= book.instrument.strike <= high)
        ]

    def _role(self, firm: str) -> MakerRole | None:
        if PhaseQualifier.EXCEPTIONAL in self.product.conditions:
            return None
        registration, evening = self.rules.makers[firm], self.rules.evening_from
        in_evening = evening is not None and self.market.now >= self.market.instant(evening)
        return registration.evening if in_evening else registration.day

    def _terms(self, role: MakerRole | None, expiry: date) -> Terms:
        product, collars = self.product, self.product.contract.collars
        factor, quantity = product.quality_spread_factor, self.rules.min_quantity
        if PhaseQualifier.STRESSED in product.conditions:
            if role is MakerRole.AGREEMENT:
                factor = 1
            else:
                factor, quantity = max(factor, _RELIEF), ceil(quantity / _RELIEF)
        table = self.rules.spreads or (collars.spreads if collars else None)
        months = months_to_expiry(self.market.day, expiry)
        return Terms(quality_spreads(table, months, factor) if table else None, quantity)

    def _series_of(self, duty: _Duty, book: Book) -> Series:
        firms = self._series.setdefault(book, {})
        if duty.firm not in firms:
            firms[duty.firm] = Series(duty.presence, book)
            for order in book.orders.get(duty.firm, {}).values():
                if order.terms.account_type == LIQUIDITY_PROVIDER:
                    self.watch()
                    self._follow_order(order)
        return firms[duty.firm]

    def performances(self, firm: str | None) -> list[Performance]:
        for duty in self._duties:
            duty.presence.settle(self.market.now)
        return [
            self._performance(duty, role)
            for duty in self._duties
            if firm in (None, duty.firm)
            for role in self.rules.makers[duty.firm].roles
        ]

    def _performance(self, duty: _Duty, role: MakerRole) -> Performance:
        record = duty.records.get(role, Record())
        return Performance(
            firm=duty.firm,
            role=role,
            expiry=duty.expiry,
            series_required=self._required[duty.expiry],
            series_quoted=duty.presence.quoted if duty.presence.record is record else None,
            required_percent=self.rules.presence_percent[role],
            obliged_ns=record.obliged_ns,
            present_ns=record.obliged_ns - record.absent_ns,
            gaps=[*record.gaps],
            faults_ns=record.faults_ns.most_common(),
        )


class Obligations:
    def __init__(self, market: Market, underlyings: Underlyings) -> None:
        self.market = market
        self._contracts = {
            product: ContractObligations(market, product, rules, underlyings.of(product))
            for product in market.products.values()
            if (rules := product.contract.market_making) is not None
        }
        market.day_stages.on_start.extend(each.start_day for each in self._contracts.values())
        underlyings.on_moved.append(self._follow_underlying)
        market.handle(ReportObligations, self._report)
        market.handle(RestartObligations, lambda request: self._of(request.contract).restart())

    def watch(self, product: Product) -> None:
        self._contracts[product].watch()

    def _follow_underlying(self, moved: UnderlyingMarket) -> None:
        for product in moved.products:
            if product.contract.strikes is not None:
                self._contracts[product].review_soon()

    def _of(self, contract: int) -> ContractObligations:
        return self._contracts[self.market.product(contract)]

    def _report(self, request: ReportObligations) -> list[Performance]:
        obligations = self._of(request.contract)
        if request.firm is not None and request.firm not in obligations.rules.makers:
            product = obligations.product.contract.product
            raise UnknownTarget(f"firm {request.firm!r} is not a market maker on {product}")
        return obligations.performances(request.firm)
