"""What the console's market screens show. These routes serve its own files, and are no part of the API.

A list is sent one window at a time, so its cost does not depend on how much the market lists.
"""

from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import Field

from optiq_sim.control.console.ladder import ladder
from optiq_sim.control.fields import Input, Served, name_of, text
from optiq_sim.control.lookup import engine_of, find_contract, find_instrument
from optiq_sim.control.routes.instruments import listing_place, read_instrument
from optiq_sim.control.routes.order_entry import trading_accesses
from optiq_sim.engine.inspector import Inspector
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import Side
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/console", include_in_schema=False)

Item = TypeVar("Item")


class Window(Input):
    search: str = Field("", max_length=200)
    offset: int = Field(0, ge=0)
    limit: int = Field(50, ge=1, le=200)

    def matching(self, described: dict[Item, str]) -> list[Item]:
        words = self.search.casefold().split()
        return [item for item, text in described.items() if all(word in text.casefold() for word in words)]

    def of(self, items: list[Item]) -> list[Item]:
        return items[self.offset : self.offset + self.limit]


@router.get("/contracts")
async def show_contracts(exchange: Served, window: Annotated[Window, Query()]) -> JSONResponse:
    found = [each for each in exchange.reference.contracts.values() if each.partition in exchange.partitions]
    if window.search:
        found = window.matching({c: f"{c.product} {c.name} {c.segment.name} {c.symbol_index}" for c in found})
    rows = [_contract_row(exchange, contract) for contract in window.of(found)]
    return JSONResponse({"total": len(found), "rows": rows})


@router.get("/contracts/{symbol_index}")
async def show_instruments(
    exchange: Served, symbol_index: int, window: Annotated[Window, Query()]
) -> JSONResponse:
    inspector = engine_of(exchange, find_contract(exchange, symbol_index)).inspector
    found = sorted(inspector.listed(symbol_index), key=listing_place)
    if window.search:
        found = window.matching({each: f"{_label(each)} {each.symbol_index}" for each in found})
    rows = [_instrument_row(inspector, instrument) for instrument in window.of(found)]
    return JSONResponse({"total": len(found), "rows": rows})


@router.get("/ladders/{symbol_index}")
async def show_ladder(exchange: Served, symbol_index: int, centre: int | None = None) -> JSONResponse:
    view = find_instrument(exchange, symbol_index)
    details = (await read_instrument(exchange, symbol_index)).model_dump(mode="json")
    details["label"] = _label(view.instrument)
    details["firms"] = sorted(trading_accesses(exchange, view.instrument.contract.segment))
    return JSONResponse({"instrument": details, **ladder(engine_of(exchange, view).inspector, view, centre)})


def _contract_row(exchange: Exchange, contract: Contract) -> dict[str, Any]:
    view = exchange.partitions[contract.partition].engine.inspector.contract(contract.symbol_index)
    return {
        "symbol_index": contract.symbol_index,
        "product": contract.product,
        "name": contract.name,
        "segment": contract.segment.name,
        "phase": name_of(view.state),
    }


def _instrument_row(inspector: Inspector, instrument: Instrument) -> dict[str, Any]:
    view, contract = inspector.instrument(instrument.symbol_index), instrument.contract
    sides = zip(
        inspector.depth(instrument.symbol_index), inspector.implieds(instrument.symbol_index), strict=True
    )
    bids, offers = (
        [each.price for each in (*levels[:2], implied) if each and each.price is not None]
        for levels, implied in sides
    )
    return {
        "symbol_index": instrument.symbol_index,
        "label": _label(instrument),
        "phase": name_of(view.state),
        "bid": text(max(bids, default=None), contract),
        "offer": text(min(offers, default=None), contract),
        "last": text(view.last_price, contract),
    }


def _label(instrument: Instrument) -> str:
    """As a trader would say it, after the product's code."""
    contract = instrument.contract
    if instrument.legs:
        return " ".join(
            f"{'+' if leg.side == Side.BUY else '-'}{leg.ratio} {_label(leg.instrument)}"
            for leg in instrument.legs
        )
    if contract.warrant is not None or instrument.expiry is None:
        return instrument.kind.value
    if instrument.strike is None:
        return f"{instrument.expiry:%d%b%y}"
    strike = contract.text(instrument.strike)
    strike = strike.rstrip("0").rstrip(".") if "." in strike else strike
    return f"{instrument.expiry:%d%b%y} {strike} {instrument.kind}"
