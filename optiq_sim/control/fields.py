"""What the routes share: the exchange being served, and the types of common values."""

from decimal import Decimal
from enum import Enum
from typing import Annotated, Literal, Self, overload

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict, Field, model_validator

from optiq_sim.control.problems import BadValue
from optiq_sim.reference.prices import scaled
from optiq_sim.reference.products import Contract
from optiq_sim.runtime.exchange import Exchange


async def _exchange(request: Request) -> Exchange:
    """A call sees the outcome of every request that was queued before it."""
    exchange: Exchange = request.state.exchange
    exchange.drain()
    return exchange


Served = Annotated[Exchange, Depends(_exchange)]

Id = Annotated[int, Field(ge=0, lt=2**64)]
Price = Annotated[Decimal, Field(allow_inf_nan=False, examples=["7500.50"])]
Delay = Annotated[float, Field(ge=0, le=86_400, allow_inf_nan=False)]
Limit = Annotated[int, Field(ge=1, le=10_000)]
OrderEntryName = Literal["disabled", "enabled", "cancel_and_modify", "cancel_only"]
MechanismName = Literal["central_book", "wholesale", "rfc"]


class Input(BaseModel):
    """A body or a query. A misspelt key is refused, as ignoring it would leave a test testing nothing."""

    model_config = ConfigDict(extra="forbid")


class Choices(Input):
    """An input whose keys are all optional, but which means nothing without one."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_dump(exclude_none=True):
            raise ValueError(f"give at least one of {', '.join(type(self).model_fields)}")
        return self


@overload
def units(price: Decimal, contract: Contract, key: str) -> int: ...
@overload
def units(price: Decimal | None, contract: Contract, key: str) -> int | None: ...
def units(price: Decimal | None, contract: Contract, key: str) -> int | None:
    """The engine's integer for the price given under `key`."""
    try:
        return None if price is None else scaled(price, contract.price_decimals)
    except ValueError as error:
        raise BadValue(key, error) from error


def text(price: int | None, contract: Contract) -> str | None:
    return None if price is None else contract.text(price)


def name_of(member: Enum) -> str:
    return member.name.lower()
