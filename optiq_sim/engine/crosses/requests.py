"""What members and the operator ask of the request for cross facility."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import NO_CLEARING, Clearing, MemberRequest, NewOrder
from optiq_sim.reference.vocabulary import AccountType, Side, TimeInForce, TradingCapacity

CLIENT_ACCOUNTS = frozenset({AccountType.CLIENT, AccountType.RETAIL})


class Actor(IntEnum):
    INITIATOR = 1
    REACTOR = 2


@dataclass(slots=True, kw_only=True)
class InitiatorSide(NewOrder):
    irrevocable: ClassVar[bool] = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Party:
    """For whom one side trades: by default, the firm itself."""

    account_type: int = int(AccountType.HOUSE)
    trading_capacity: int | None = int(TradingCapacity.OWN_ACCOUNT)
    investment_code: int | None = None
    broker_code: int | None = None
    client_code: int | None = None
    mifid: int = 0
    clearing: Clearing = NO_CLEARING
    echo: Any = None


class LegPrice(NamedTuple):
    symbol_index: int | None
    price: int | None


@dataclass(slots=True, kw_only=True)
class CrossOrder(MemberRequest):
    """An initiator's two sides, or a reactor's response."""

    actor: int
    side: int
    order_type: int
    price: int
    quantity: int
    parties: Sequence[Party]  # one for each side, the buyer first
    legs: Sequence[LegPrice] = ()
    tolerable_price: int | None = None
    price_notation: int | None = None

    def sides(self) -> list[NewOrder]:
        """The terms of the order that each side becomes."""
        crossed = self.side == Side.CROSS
        sides = (int(Side.BUY), int(Side.SELL)) if crossed else (self.side,)
        return [
            (InitiatorSide if crossed else NewOrder)(
                session=self.session,
                firm=self.firm,
                client_order_id=self.client_order_id,
                symbol_index=self.symbol_index,
                emm=self.emm,
                execution_code=self.execution_code,
                sending_time=self.sending_time,
                gateway_in=self.gateway_in,
                gateway_out=self.gateway_out,
                side=side,
                order_type=self.order_type,
                time_in_force=int(TimeInForce.DAY),
                price=self.price,
                quantity=self.quantity,
                account_type=party.account_type,
                trading_capacity=party.trading_capacity,
                investment_code=party.investment_code,
                broker_code=party.broker_code,
                client_code=party.client_code,
                mifid=party.mifid,
                clearing=party.clearing,
                echo=party.echo,
            )
            for side, party in zip(sides, self.parties, strict=True)
        ]


@dataclass(slots=True)
class ListCrosses(Operation):
    """Returns a CrossView of each cross in its response period, oldest first."""

    symbol_index: int | None = None  # a contract or an instrument


@dataclass(slots=True, kw_only=True)
class SendCrossOrder(Operation):
    """Initiates or responds in a firm's name, under the rules that bind the firm. Returns a CrossView."""

    symbol_index: int
    firm: str | None
    side: int
    price: int
    quantity: int
    account_types: Sequence[int]  # one for each side, the buyer first
    tolerable_price: int | None = None
