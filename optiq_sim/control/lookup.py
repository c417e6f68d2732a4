"""Finds what a call names, on whichever partition lists it. Each raises UnknownTarget."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from optiq_sim.engine import Engine
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.views import ContractView, InstrumentView
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.exchange import Exchange

View = TypeVar("View")


def engine_of(exchange: Exchange, view: ContractView | InstrumentView) -> Engine:
    contract = view.contract if isinstance(view, ContractView) else view.instrument.contract
    return exchange.partitions[contract.partition].engine


def find(exchange: Exchange, look: Callable[[Engine], View], what: str) -> View:
    for partition in exchange.partitions.values():
        with suppress(UnknownTarget):
            return look(partition.engine)
    raise _unknown(exchange, what)


def find_contract(exchange: Exchange, symbol_index: int) -> ContractView:
    return find(exchange, lambda engine: engine.inspector.contract(symbol_index), f"contract {symbol_index}")


def find_instrument(exchange: Exchange, symbol_index: int) -> InstrumentView:
    what = f"instrument {symbol_index}"
    return find(exchange, lambda engine: engine.inspector.instrument(symbol_index), what)


def partitions_for(exchange: Exchange, symbol_index: int | None) -> list[int]:
    """That of a contract or an instrument, or all of them."""
    if symbol_index is None:
        return list(exchange.partitions)
    with suppress(UnknownTarget):
        return [find_contract(exchange, symbol_index).contract.partition]
    with suppress(UnknownTarget):
        return [find_instrument(exchange, symbol_index).instrument.contract.partition]
    raise _unknown(exchange, f"contract or instrument {symbol_index}")


def find_segment(exchange: Exchange, name: str) -> Segment:
    for segment in exchange.segments:
        if segment.name == name:
            return segment
    raise _unknown(exchange, f"segment {name!r}")


def find_contracts(exchange: Exchange, *, product: str | None, segment: str | None) -> list[ContractView]:
    if segment is not None:
        find_segment(exchange, segment)
    views = [
        view
        for partition in exchange.partitions.values()
        for view in partition.engine.inspector.contracts()
        if product in (None, view.contract.product)
    ]
    if product is not None and not views:
        raise _unknown(exchange, f"product {product!r}")
    return [view for view in views if segment in (None, view.contract.segment.name)]


def check_member(exchange: Exchange, *, firm: str | None = None, access: int | None = None) -> None:
    if firm is not None and firm not in exchange.reference.firms:
        raise UnknownTarget(f"there is no firm {firm!r}")
    if access is not None and access not in exchange.reference.accesses:
        raise UnknownTarget(f"there is no logical access {access}")


def _unknown(exchange: Exchange, what: str) -> UnknownTarget:
    served = ", ".join(segment.name for segment in exchange.segments)
    return UnknownTarget(f"there is no {what} among the segments served ({served})")
