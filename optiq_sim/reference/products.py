"""Contracts and their instruments. Prices are scaled by the contract's decimals; quantities are lots."""

from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction

from optiq_sim.reference.crosses import CrossRules
from optiq_sim.reference.expiries import ExpiryRules
from optiq_sim.reference.market_making import MarketMakingRules
from optiq_sim.reference.members import Segment
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.prices import Spread, SpreadTable, TickTable, price_text
from optiq_sim.reference.provisional import TotalReturnRules, TradingAtSettlementRules
from optiq_sim.reference.strategies import Hedge, StrategyRules
from optiq_sim.reference.vocabulary import ContractKind, InstrumentKind, ReferencePriceOrigin, Side
from optiq_sim.reference.warrants import Warrant
from optiq_sim.reference.wholesale import WholesaleRules


@dataclass(frozen=True, slots=True, eq=False)
class Underlying:
    """An index, share or commodity, with the inputs that the fair value pricer starts from."""

    name: str
    symbol_index: int
    isin: str
    mic: str
    type: str  # UnderlyingType: "I" index, "S" stock, "C" commodity
    price_decimals: int
    price: Decimal
    volatility: Decimal  # a year's, as a fraction
    rate: Decimal
    dividend_yield: Decimal
    opens_at: time | None  # its first trade of the day; None if it trades only when told to


@dataclass(frozen=True, slots=True)
class Mechanism:
    """A contract's set-up on one exchange market mechanism."""

    emm: int
    tick_table: TickTable
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class CollarRules:
    """Dynamic collars and trade price validation."""

    spreads: SpreadTable
    origin_in_call: ReferencePriceOrigin
    origin_in_continuous: ReferencePriceOrigin
    follow_blue_month: bool  # False: each expiry has a future market price of its own
    wide_multiplier: Fraction  # applies between the pattern's Collars Wide and Collars Normal
    reopening_attempts: int
    reopening_seconds: int


@dataclass(frozen=True, slots=True)
class SpikeRules:
    """Future spike protection or future limit interruption protection."""

    spread: Spread  # each way from the reference price
    period_seconds: int
    lookback_seconds: int
    interruption_seconds: int  # the cool-down, or the reservation


@dataclass(frozen=True, slots=True)
class StrikeRules:
    listed: range  # for every expiry
    step: int  # any strike, listed or added intraday, is a multiple of this


@dataclass(frozen=True, slots=True, eq=False)
class Contract:
    symbol_index: int
    product: str
    name: str
    kind: ContractKind
    segment: Segment
    partition: int
    exchange_code: str
    mic: str
    country: str
    currency: str
    price_decimals: int
    amount_decimals: int
    ratio_decimals: int
    strike_decimals: int  # of the strike in a trading code
    lot_multiplier: Decimal
    exercise_style: int | None  # ExerciseStyle
    settlement_method: str  # "C" cash, "P" physical
    underlying: Underlying
    underlying_future: str | None  # the product code, for an option on a future
    mechanisms: dict[int, Mechanism]  # by EMM; always has the central book
    order_types: frozenset[int]  # from the order entry model
    takes_quotes: bool
    negative_prices: bool  # its outrights may trade at zero and below
    pro_rata_threshold: Fraction | None  # None for price-time
    max_quantity: int
    max_price: int  # max_price times max_quantity is the most that one order may be worth
    collars: CollarRules | None
    spike_protection: SpikeRules | None
    limit_interruption: SpikeRules | None
    static_collars: Spread | None  # each way from the static reference price
    waits_for_underlying: bool  # does not uncross before its underlying's first trade
    settles_at: time
    settles_on_book: bool  # by the central order book method, rather than at fair value
    strategies: StrategyRules | None = None
    rfc: CrossRules | None = None
    expiries: ExpiryRules | None = None  # None for a warrant or an inter-contract strategy
    strikes: StrikeRules | None = None  # options only
    wholesale: WholesaleRules | None = None
    total_return: TotalReturnRules | None = None
    trading_at_settlement: TradingAtSettlementRules | None = None
    market_making: MarketMakingRules | None = None  # None for a warrant
    warrant: Warrant | None = None

    @property
    def quote_driven(self) -> bool:
        """A liquidity provider's quotes, not auctions and trades, lead its market."""
        return self.warrant is not None and self.warrant.provider is not None

    def text(self, price: int) -> str:
        return price_text(price, self.price_decimals)


@dataclass(frozen=True, slots=True)
class Leg:
    instrument: "Instrument"
    side: int  # as the strategy's buyer sees it
    ratio: int

    @property
    def weight(self) -> int:
        """What its price counts for in the strategy's."""
        return self.ratio if self.side == Side.BUY else -self.ratio


@dataclass(frozen=True, slots=True, eq=False)
class Instrument:
    symbol_index: int
    contract: Contract
    kind: InstrumentKind
    expiry: date | None  # None for an open-ended warrant
    last_trading_day: date | None
    isin: str
    trading_code: str
    cfi: str
    lot_multiplier: Decimal
    expiry_cycle: int | None = None  # ExpiryCycleType
    delivery: tuple[date, date] | None = None  # a power future's first and last day
    strike: int | None = None
    legs: tuple[Leg, ...] = ()  # those that make up a strategy's price, so not its hedge leg
    strategy_code: str | None = None
    hedge: Hedge | None = None

    def __str__(self) -> str:
        return f"{self.contract.product} {self.kind} {self.symbol_index}"
