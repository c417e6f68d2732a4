"""Optiq's names for members' choices and market states. Each value is the one in the SBE templates."""

from enum import IntEnum, IntFlag, StrEnum


class Emm(IntEnum):
    """Exchange market mechanism."""

    CENTRAL_BOOK = 1
    WHOLESALE = 4
    RFC = 7


class Side(IntEnum):
    BUY = 1
    SELL = 2
    CROSS = 3


class OrderType(IntEnum):
    MARKET = 1
    LIMIT = 2
    STOP_MARKET = 3
    STOP_LIMIT = 4
    PRIMARY_PEG = 5
    MARKET_TO_LIMIT = 6
    MARKET_PEG = 7
    MID_POINT_PEG = 8
    AVERAGE_PRICE = 9
    ICEBERG = 10
    AUCTION_VOLUME_DISCOVERY = 14


class TimeInForce(IntEnum):
    DAY = 0
    GTC = 1
    VALID_FOR_UNCROSSING = 2
    IOC = 3
    FOK = 4
    GTT = 5
    GTD = 6
    VALID_FOR_CLOSING_UNCROSSING = 7
    VALID_FOR_SESSION = 8


class AccountType(IntEnum):
    CLIENT = 1
    HOUSE = 2
    RETAIL = 4
    ASSIGNED_BROKER = 5
    LIQUIDITY_PROVIDER = 6
    RELATED_PARTY = 7
    STRUCTURED_PRODUCT_MARKET_MAKER = 8
    OMEGA_CLIENT = 14
    CERES_CLIENT = 15


class TradingCapacity(IntEnum):
    OWN_ACCOUNT = 1
    MATCHED_PRINCIPAL = 2
    OTHER = 3


class Instruction(IntFlag):
    """The bits of executionInstruction."""

    STP_RESTING = 1 << 0
    STP_INCOMING = 1 << 1
    RANDOM_DISCLOSED_QUANTITY = 1 << 2
    PERSIST = 1 << 3
    RFQ_ANSWER = 1 << 4
    RFQ_CONFIRMATION = 1 << 5
    CONDITIONAL = 1 << 6
    STP_BOTH = 1 << 7


class Mifid(IntFlag):
    """The bits of miFIDIndicators."""

    DEA = 1 << 0
    INVESTMENT_ALGO = 1 << 1
    EXECUTION_ALGO = 1 << 2
    COMMODITY_DERIVATIVE = 1 << 3
    DEFERRAL = 1 << 4
    FRMARAMPLP = 1 << 5


class BookState(IntEnum):
    """The phases of a pattern, and the interruptions that override them."""

    INACCESSIBLE = 1
    CLOSED = 2
    CALL = 3
    UNCROSSING = 4
    CONTINUOUS = 5
    HALTED = 6
    CONTINUOUS_UNCROSSING = 7
    SUSPENDED = 8
    RESERVED = 9


class TradingPeriod(IntEnum):
    OPENING = 1
    STANDARD = 2
    CLOSING = 3


class OrderEntry(IntEnum):
    """The order entry qualifier."""

    DISABLED = 0
    ENABLED = 1
    CANCEL_AND_MODIFY = 2
    CANCEL_ONLY = 3


class PhaseQualifier(IntFlag):
    RANDOM_UNCROSSING = 1 << 3
    STRESSED = 1 << 6
    EXCEPTIONAL = 1 << 7


class ScheduledEvent(IntEnum):
    CANCELLED = 0
    REOPENING = 1
    EXPIRY = 5
    COLLARS_NORMAL = 13
    COLLARS_WIDE = 14
    PRE_EXPIRY = 15
    CLOSING_PRICE = 16
    END_OF_TRADING = 17


class ReferencePriceOrigin(IntEnum):
    OPENING_CALL_PRICE = 4
    MID_BBO_OR_FAIR_VALUE = 5
    FAIR_VALUE = 6
    FUTURE_MARKET_PRICE = 7


class ContractKind(StrEnum):
    FUTURE = "future"
    OPTION = "option"
    WARRANT = "warrant"


class InstrumentKind(StrEnum):
    FUTURE = "future"
    CALL = "call"
    PUT = "put"
    STRATEGY = "strategy"
    SHARE = "share"  # never listed: the hedge leg of a stock-contingent strategy
    WARRANT = "warrant"
