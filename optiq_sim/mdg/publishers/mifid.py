"""The MiFID II and MMT fields of a FullTradeInformation."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, Final

from optiq_sim.engine.events import Trade, TradeDetails
from optiq_sim.engine.vocabulary import TradeQualifier, TradeType
from optiq_sim.reference.prices import price_text
from optiq_sim.reference.vocabulary import Emm, InstrumentKind, TradingPeriod

PACKAGES: Final = frozenset(
    {
        TradeType.LARGE_IN_SCALE_PACKAGE,
        TradeType.LARGE_IN_SCALE_PACKAGE_BASIS_POINTS,
        TradeType.LARGE_IN_SCALE_PACKAGE_PROVISIONAL,
    }
)
_PACKAGE_PARTS: Final = frozenset(
    {TradeType.STRATEGY_LEG, TradeType.STRATEGY_LEG_PROVISIONAL, TradeType.DELTA_NEUTRAL_CASH_LEG}
)
_UNPRICED: Final = frozenset({TradeType.AGAINST_ACTUALS, TradeType.EXCHANGE_FOR_SWAPS})
_BASIS_POINTS: Final = frozenset(
    {TradeType.LARGE_IN_SCALE_BASIS_POINTS, TradeType.LARGE_IN_SCALE_PACKAGE_BASIS_POINTS}
)
_PROVISIONAL: Final = frozenset(
    {
        TradeType.PROVISIONAL,
        TradeType.LARGE_IN_SCALE_PROVISIONAL,
        TradeType.LARGE_IN_SCALE_PACKAGE_PROVISIONAL,
        TradeType.STRATEGY_LEG_PROVISIONAL,
    }
)
_MECHANISMS: Final[dict[int, int]] = {Emm.CENTRAL_BOOK: 1, Emm.WHOLESALE: 4, Emm.RFC: 5}
_OFF_BOOK_MODES: Final[dict[int, str]] = {Emm.WHOLESALE: "5", Emm.RFC: "1"}
_AUCTION_MODES: Final[dict[int, str]] = {
    TradingPeriod.OPENING: "O",
    TradingPeriod.STANDARD: "I",
    TradingPeriod.CLOSING: "K",
}
_NOT_APPLICABLE: Final = dict.fromkeys(
    (
        "mMTNegotiationIndicator",
        "mMTAgencyCrossTradeIndicator",
        "mMTModificationIndicator",
        "mMTBenchmarkIndicator",
        "mMTSpecialDividendIndicator",
        "mMTOffBookAutomatedIndicator",
        "mMTPostTradeDeferral",
        "mMTDuplicativeIndicator",
        "mMTPreTradeTransparencyWaiverRelatedtoSizeandScale",
        "mMTPortfolioTransactionIndicator",
        "mMTContingentTransactionIndicator",
        "mMTPublicationModeIlliquid",
        "mMTPublicationModeSizeSpecific",
    ),
    "-",
)
_DERIVATIVES_ONLY: Final = {"miFIDClearingFlag": "true"}
_CASH_ONLY: Final = {"transactionType": 1, "transparencyIndicator": 0}  # plain vanilla, lit
_SPREAD_IN_BASIS_POINTS: Final = 2
_NO_DETAILS: Final = TradeDetails()
_DIGITS_MAX: Final = 18
_NOTIONAL_DECIMALS_MAX: Final = 5
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def time_text(ns: int) -> bytes:
    return b"%b.%06dZ" % (_second_text(ns // 1_000_000_000), ns // 1000 % 1_000_000)


@lru_cache(maxsize=4)
def _second_text(second: int) -> bytes:
    return f"{_EPOCH + timedelta(seconds=second):%Y-%m-%dT%H:%M:%S}".encode()


def execution_id_format(trade: Trade) -> bytes:
    """The MiFID execution id, with a `%d` for the trade's execution id."""
    instrument, contract = trade.instrument, trade.instrument.contract
    if not contract.segment.derivatives:
        return b"%010d%03d%%010d" % (instrument.symbol_index, trade.emm)
    if instrument.kind is not InstrumentKind.STRATEGY:
        return b"%d" + instrument.isin.encode()
    return b"%%d%010d" % (instrument if trade.emm == Emm.CENTRAL_BOOK else contract).symbol_index


def execution_id(trade: Trade) -> str:
    """Also links a LISPackageStructure to its trade."""
    transaction_id = (trade.details or _NO_DETAILS).lis_transaction_id
    off_book_strategy = trade.instrument.kind is InstrumentKind.STRATEGY and trade.emm != Emm.CENTRAL_BOOK
    number = transaction_id if off_book_strategy and transaction_id is not None else trade.execution_id
    return (execution_id_format(trade) % number).decode()


def amounts(trade: Trade) -> tuple[str, str, str]:
    """The price, quantity and notional amount as text. One that does not apply is empty."""
    if trade.trade_type in _UNPRICED:
        return "", str(trade.quantity), ""
    decimals = trade.instrument.contract.price_decimals
    return price_text(trade.price, decimals), str(trade.quantity), _notional(trade)


def _notional(trade: Trade) -> str:
    instrument, contract = trade.instrument, trade.instrument.contract
    evaluated = (trade.details or _NO_DETAILS).evaluated_price
    is_spread = trade.trade_type in _PROVISIONAL or trade.trade_type in _BASIS_POINTS
    if instrument.kind is InstrumentKind.STRATEGY or (is_spread and evaluated is None):
        return ""
    price = trade.price if evaluated is None else evaluated
    if instrument.kind in (InstrumentKind.CALL, InstrumentKind.PUT) and instrument.strike is not None:
        price = instrument.strike
    numerator, denominator = instrument.lot_multiplier.as_integer_ratio()
    decimals = min(contract.amount_decimals, _NOTIONAL_DECIMALS_MAX)
    numerator *= abs(price) * trade.quantity * 10**decimals
    denominator *= 10**contract.price_decimals
    units = (2 * numerator + denominator) // (2 * denominator)  # half up
    return price_text(units, decimals) if units < 10**_DIGITS_MAX else ""


def descriptive_fields(trade: Trade) -> dict[str, Any]:
    """Every field that does not depend on the trade's time, ids, price or quantity."""
    instrument, contract = trade.instrument, trade.instrument.contract
    details = trade.details or _NO_DETAILS
    package = instrument.kind is InstrumentKind.STRATEGY and trade.emm == Emm.WHOLESALE
    isin = None if package else instrument.isin
    return {
        **_NOT_APPLICABLE,
        **(_DERIVATIVES_ONLY if contract.segment.derivatives else _CASH_ONLY),
        "rebroadcastIndicator": trade.rebroadcast,
        "eMM": trade.emm,
        "symbolIndex": (contract if package else instrument).symbol_index,
        "tradeType": trade.trade_type,
        "mifidInstrumentIdType": "ISIN" if isin else "OTHR",
        "mifidInstrumentID": isin,
        "mifidPriceNotation": _price_notation(trade, details),
        "mifidCurrency": contract.currency,
        "notionalCurrency": contract.currency,
        "mMTMarketMechanism": _MECHANISMS[trade.emm],
        "mMTTradingMode": _trading_mode(trade),
        "mMTTransactionCategory": "TPAC" if package or trade.trade_type in _PACKAGE_PARTS else "-",
        "mMTContributiontoPrice": _contribution(trade.trade_type),
        "mMTAlgorithmicIndicator": "ALGO" if trade.algorithmic else "-",
        "mMTPublicationMode": "LRGS" if trade.qualifier & TradeQualifier.DEFERRED else "-",
        "tradeQualifier": trade.qualifier,
        "effectiveDateIndicator": 0,
        "venue": contract.mic,
        "evaluatedPrice": details.evaluated_price,
        "messagePriceNotation": details.price_notation,
    }


def _price_notation(trade: Trade, details: TradeDetails) -> str | None:
    if trade.trade_type in _UNPRICED:
        return None
    # Kinematics 10.3: the final print of a central book trade says MONE, although it repeats the spread.
    final_on_book = (
        trade.rebroadcast and trade.emm == Emm.CENTRAL_BOOK and trade.trade_type not in _PROVISIONAL
    )
    in_basis_points = trade.trade_type in _BASIS_POINTS or details.price_notation == _SPREAD_IN_BASIS_POINTS
    return "BAPO" if in_basis_points and not final_on_book else "MONE"


def _trading_mode(trade: Trade) -> str:
    if trade.emm in _OFF_BOOK_MODES:
        return _OFF_BOOK_MODES[trade.emm]
    if trade.auction_period is not None:
        return _AUCTION_MODES[trade.auction_period]
    return "U" if trade.qualifier & TradeQualifier.UNCROSSING else "2"


def _contribution(trade_type: int) -> str:
    if trade_type in _UNPRICED:
        return "NPFT"
    return "TNCP" if trade_type in _PROVISIONAL else "P"
