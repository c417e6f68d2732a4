"""Everything that `optiq_sim.testkit` exports."""

from optiq_sim.engine.hybrid.events import AskReason
from optiq_sim.engine.hybrid.requests import InputPriceType, ProviderAction
from optiq_sim.engine.quoting.requests import BreachAction, ProtectionCommand
from optiq_sim.engine.risk.controls import ExposureAction
from optiq_sim.engine.vocabulary import AckType, KillReason
from optiq_sim.reference.market_making import ProtectionType
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.vocabulary import AccountType, OrderType, Side, TimeInForce, TradingCapacity
from optiq_sim.reference.wholesale import WholesaleType
from optiq_sim.testkit.control import Control
from optiq_sim.testkit.errors import ControlError, Disconnected, KitError, LogonRefused, NoAnswer, NotOffered
from optiq_sim.testkit.feed import FeedListener
from optiq_sim.testkit.handle import ExchangeHandle, connect
from optiq_sim.testkit.instruments import Instrument
from optiq_sim.testkit.launch import spawn_exchange, start_exchange
from optiq_sim.testkit.member import Member
from optiq_sim.testkit.messages.base import Report, Request
from optiq_sim.testkit.messages.crosses import CrossLeg, CrossResponse, RequestCross
from optiq_sim.testkit.messages.failover import ClearBook, SynchronizationTime
from optiq_sim.testkit.messages.orders import (
    AccessOwnershipRequest,
    Amend,
    Cancel,
    MassCancel,
    NewOrder,
    OpenOrderRequest,
    Order,
    OwnershipRequest,
    QuoteRequest,
    Stp,
)
from optiq_sim.testkit.messages.quoting import (
    Protection,
    ProtectionAck,
    ProtectionRequest,
    Quote,
    QuoteAck,
    Quotes,
    SignIn,
    SignInAck,
)
from optiq_sim.testkit.messages.reports import (
    Ack,
    Bust,
    Fill,
    Kill,
    Leg,
    MassCancelAck,
    OwnershipAck,
    Reject,
    Rejected,
    UserNotification,
)
from optiq_sim.testkit.messages.risk import (
    ExposureAlert,
    GetRiskControls,
    RiskAck,
    RiskAction,
    RiskCommand,
    RiskControls,
    RiskControlType,
    Threshold,
)
from optiq_sim.testkit.messages.session import LoggedOut, OtherReport, TechnicalReject
from optiq_sim.testkit.messages.strategies import (
    CreateStrategy,
    ImpliedExecutionRequest,
    StrategyAck,
    StrategyLeg,
)
from optiq_sim.testkit.messages.warrants import AskForQuote, PriceInput, ProviderCommand, RequestForExecution
from optiq_sim.testkit.messages.wholesale import PackageLeg, Wholesale, WholesaleAck, WholesaleRefusal

__all__ = [
    "AccessOwnershipRequest",
    "AccountType",
    "Ack",
    "AckType",
    "Amend",
    "AskForQuote",
    "AskReason",
    "BreachAction",
    "Bust",
    "Cancel",
    "ClearBook",
    "Control",
    "ControlError",
    "CreateStrategy",
    "CrossLeg",
    "CrossResponse",
    "Disconnected",
    "ExchangeHandle",
    "ExposureAction",
    "ExposureAlert",
    "FeedListener",
    "Fill",
    "GetRiskControls",
    "ImpliedExecutionRequest",
    "InputPriceType",
    "Instrument",
    "Kill",
    "KillReason",
    "KitError",
    "Leg",
    "LoggedOut",
    "LogonRefused",
    "MassCancel",
    "MassCancelAck",
    "Member",
    "NewOrder",
    "NoAnswer",
    "NotOffered",
    "OpenOrderRequest",
    "Order",
    "OrderType",
    "OtherReport",
    "OwnershipAck",
    "OwnershipRequest",
    "PackageLeg",
    "PriceInput",
    "PriceNotation",
    "Protection",
    "ProtectionAck",
    "ProtectionCommand",
    "ProtectionRequest",
    "ProtectionType",
    "ProviderAction",
    "ProviderCommand",
    "Quote",
    "QuoteAck",
    "QuoteRequest",
    "Quotes",
    "Reject",
    "Rejected",
    "Report",
    "Request",
    "RequestCross",
    "RequestForExecution",
    "RiskAck",
    "RiskAction",
    "RiskCommand",
    "RiskControlType",
    "RiskControls",
    "Side",
    "SignIn",
    "SignInAck",
    "Stp",
    "StrategyAck",
    "StrategyLeg",
    "SynchronizationTime",
    "TechnicalReject",
    "Threshold",
    "TimeInForce",
    "TradingCapacity",
    "UserNotification",
    "Wholesale",
    "WholesaleAck",
    "WholesaleRefusal",
    "WholesaleType",
    "connect",
    "spawn_exchange",
    "start_exchange",
]
