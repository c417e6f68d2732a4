"""Strategies: creating one without a member, and what a contract recognises."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Id, Input, Price, Served, units
from optiq_sim.control.lookup import find_contract, find_instrument
from optiq_sim.control.routes.instruments import InstrumentInfo, instrument_info
from optiq_sim.engine.strategies.hedges import share_contract
from optiq_sim.engine.strategies.requests import LegTerms, ListStrategy
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.strategies import MAX_LEGS, Basis
from optiq_sim.reference.vocabulary import Side
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/contracts/{symbol_index}", tags=["strategies"])


class NewLeg(Input):
    symbol_index: Id
    side: Literal["buy", "sell"] = Field(description="As the strategy's buyer sees it")
    ratio: int = Field(1, ge=1, lt=2**32, description="A hedge leg's delta, in whole percent")
    price: Price | None = Field(None, description="Only on a hedge leg")


class NewStrategy(Input):
    code: str = Field(min_length=1, max_length=1, examples=["E"])
    legs: list[NewLeg] = Field(min_length=1, max_length=MAX_LEGS)


class StrategyType(BaseModel):
    code: str
    name: str
    basis: Basis = Field(description="How sure the structure is")
    forms: list[str]


@router.get("/strategy-types")
async def list_strategy_types(exchange: Served, symbol_index: int) -> list[StrategyType]:
    """The codes that the contract enables."""
    rules = find_contract(exchange, symbol_index).contract.strategies
    return [
        StrategyType(code=each.code, name=each.name, basis=each.basis, forms=[f.text for f in each.forms])
        for each in (rules.structures.values() if rules else ())
    ]


@router.post("/strategies")
async def create_strategy(exchange: Served, symbol_index: int, body: NewStrategy) -> InstrumentInfo:
    """Makes the same checks as a member's request. A strategy that exists is returned as it is."""
    contract = find_contract(exchange, symbol_index).contract
    legs = [leg_terms(exchange, contract, leg) for leg in body.legs]
    strategy = exchange.operate(contract.partition, ListStrategy(symbol_index, body.code, legs))
    assert isinstance(strategy, Instrument)
    return instrument_info(find_instrument(exchange, strategy.symbol_index))


def leg_terms(exchange: Exchange, contract: Contract, leg: NewLeg) -> LegTerms:
    priced_in = exchange.reference.contract_of(leg.symbol_index) or share_contract(contract)
    side = Side[leg.side.upper()].value
    return LegTerms(leg.symbol_index, side, leg.ratio, units(leg.price, priced_in, "legs"))
