"""Where FIX and SBE give the same thing different values. The market speaks in SBE's."""

from typing import Final

from optiq_sim.engine.vocabulary import AckType, KillReason
from optiq_sim.reference.vocabulary import Instruction, OrderType, TimeInForce, TradingCapacity

SYMBOL_INDEX: Final = "8"  # SecurityIDSource
PEG: Final = "P"
UNDISCLOSED_SIDE: Final = 7
USER_STATUS_OFFSET: Final = 100

ORDER_TYPES: Final = {
    "1": OrderType.MARKET.value,
    "2": OrderType.LIMIT.value,
    "3": OrderType.STOP_MARKET.value,
    "4": OrderType.STOP_LIMIT.value,
    "K": OrderType.MARKET_TO_LIMIT.value,
    "N": OrderType.AUCTION_VOLUME_DISCOVERY.value,
    "T": OrderType.AVERAGE_PRICE.value,
    "X": OrderType.ICEBERG.value,
}
PEG_TYPES: Final = {
    2: OrderType.MID_POINT_PEG.value,
    4: OrderType.MARKET_PEG.value,
    5: OrderType.PRIMARY_PEG.value,
}
VALIDITIES: Final = {
    "0": TimeInForce.DAY.value,
    "1": TimeInForce.GTC.value,
    "3": TimeInForce.IOC.value,
    "4": TimeInForce.FOK.value,
    "6": TimeInForce.GTD.value,
    "7": TimeInForce.VALID_FOR_CLOSING_UNCROSSING.value,
    "A": TimeInForce.GTT.value,
    "B": TimeInForce.VALID_FOR_UNCROSSING.value,
    "S": TimeInForce.VALID_FOR_SESSION.value,
}
CAPACITIES: Final[dict[int | None, int]] = {
    7: TradingCapacity.OWN_ACCOUNT.value,
    8: TradingCapacity.MATCHED_PRINCIPAL.value,
    9: TradingCapacity.OTHER.value,
}
STP_TYPES: Final = {
    0: Instruction.STP_RESTING.value,
    1: Instruction.STP_INCOMING.value,
    2: Instruction.STP_BOTH.value,
}
# Tags whose value 1 sets a bit of the instructions.
INSTRUCTION_FLAGS: Final = {
    "CancelOnDisconnectionIndicator": Instruction.PERSIST.value,
    "DisclosedQtyRandIndicator": Instruction.RANDOM_DISCLOSED_QUANTITY.value,
    "RFQAnswerIndicator": Instruction.RFQ_ANSWER.value,
    "RFQConfirmationIndicator": Instruction.RFQ_CONFIRMATION.value,
    "ConditionalOrderFlag": Instruction.CONDITIONAL.value,
}
# Session k is bit k.
TRADING_SESSIONS: Final[dict[int | None, int]] = {
    101: 0b00010,
    102: 0b00100,
    103: 0b01000,
    104: 0b10000,
    123: 0b11110,
    205: 0b01010,
    313: 0b11010,
}

FIX_ORDER_TYPES: Final = {ours: fix for fix, ours in ORDER_TYPES.items()} | dict.fromkeys(
    PEG_TYPES.values(), PEG
)
FIX_PEG_TYPES: Final = {ours: fix for fix, ours in PEG_TYPES.items()}
FIX_VALIDITIES: Final = {ours: fix for fix, ours in VALIDITIES.items()}
FIX_CAPACITIES: Final[dict[int | None, int | None]] = {ours: fix for fix, ours in CAPACITIES.items()}
FIX_STP_TYPES: Final = {ours: fix for fix, ours in STP_TYPES.items()}
FIX_TRADING_SESSIONS: Final = {ours: fix for fix, ours in TRADING_SESSIONS.items()}

# ExecType and OrdStatus
ACKS: Final[dict[int, tuple[str, str]]] = {
    AckType.NEW_ORDER: ("0", "0"),
    AckType.REPLACE: ("5", "5"),
    AckType.STOP_TRIGGERED: ("L", "S"),
    AckType.ICEBERG_REFILLED: ("e", "0"),
    AckType.REQUEST_FOR_QUOTE: ("j", "0"),
    AckType.ICEBERG_MADE_LIMIT: ("h", "0"),
    AckType.OWNERSHIP: ("k", "I"),
    AckType.OPEN_ORDER: ("m", "R"),
    AckType.CROSS_ORDER: ("2", "0"),
}
KILLS: Final[dict[int, tuple[str, str]]] = {
    KillReason.CLIENT: ("4", "4"),
    KillReason.EXPIRED: ("C", "4"),
    KillReason.MARKET_OPERATIONS: ("U", "4"),
    KillReason.CORPORATE_EVENT: ("O", "4"),
    KillReason.DONE_FOR_DAY: ("3", "3"),
    KillReason.SELF_TRADE_PREVENTION: ("a", "4"),
    KillReason.IOC_REMAINDER: ("X", "4"),
    KillReason.PAYMENT_AFTER_KNOCK_OUT: ("Y", "4"),
    KillReason.DISCONNECTED: ("b", "4"),
    KillReason.KNOCK_OUT: ("g", "4"),
    KillReason.KILL_SWITCH: ("V", "4"),
    KillReason.STATIC_COLLARS: ("t", "4"),
    KillReason.MARKET_MAKER_PROTECTION: ("u", "4"),
    KillReason.CLEARING_RISK_MANAGER: ("v", "4"),
    KillReason.MEMBER_RISK_MANAGER: ("P", "4"),
    KillReason.TRADE_PRICE_VALIDATION: ("w", "4"),
    KillReason.SPIKE_PROTECTION: ("n", "4"),
    KillReason.RFC_REMAINDER: ("!", "4"),
    KillReason.WRONG_RFC_RESPONSE: ("1", "4"),
    KillReason.ORDER_PRICE_CONTROL: ("-", "4"),
    KillReason.CLEARER_EXPOSURE_LIMIT: ("*", "4"),
    KillReason.MEMBER_EXPOSURE_LIMIT: ("#", "4"),
}
