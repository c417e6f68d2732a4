"""The elements of each reference file. What the feed also carries is taken from the feed's own messages."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final
from xml.etree.ElementTree import Element, SubElement

from optiq_codecs.sbe import Message
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.outlet import Outlet
from optiq_sim.mdg.publishers import PUBLISHERS
from optiq_sim.mdg.publishers.morning import Morning
from optiq_sim.reference.products import Contract

_ONLY_ON_THE_FEED: Final = frozenset({"mDSeqNum", "rebroadcastIndicator"})
# Where a known name is not simply the feed's with a capital letter.
_KNOWN_NAMES: Final = {
    "derivativesInstrumentTradingCode": "InstrumentTradingCode",
    "StrategyStandingDatarep1": "StrategyStandingDatarep",
}
_NOT_XML: Final = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Transcript(Aggregator):
    """Keeps the messages that a feed would send."""

    def __init__(self, live: Aggregator) -> None:
        super().__init__(live.reference, live.segment, live.wire, lambda _channel, _packet: None)
        self.messages: list[Message] = []

    def send(self, frame: bytes, topic: Hashable, outlets: Iterable[Outlet]) -> None:
        self.messages.append(self.wire.schema.decode(frame))


def standing_data(morning: Morning) -> list[Element]:
    """Outrights and strategies go inside their contract."""
    roots: dict[int, Element] = {}
    for message in _messages(morning, "StandingData"):
        if message.message_name in ("ContractStandingData", "StandingData"):
            roots[message.symbolIndex] = _unitary(message)
        else:
            roots[message.contractSymbolIndex].append(_unitary(message))
    return list(roots.values())


def timetables(morning: Morning) -> list[Element]:
    return [_unitary(message) for message in _messages(morning, "Timetable")]


def tick_tables(morning: Morning) -> Iterator[Element]:
    users = {
        each.tick_table.id: (contract, each.tick_table)
        for contract in _contracts(morning)
        for each in contract.mechanisms.values()
    }
    for id, (contract, table) in sorted(users.items()):
        bands = [
            {"MinimumPrice": _price(floor, contract), "TickSize": _price(size, contract)}
            for floor, size in zip(table.ticks.floors, table.ticks.sizes, strict=True)
        ]
        values = {"TickSizeIndexID": id, "FrontMonthRatio": table.front_month_ratio, "TickSizeBand": bands}
        yield _element("TickSizeUnitary", values)


def reference_spreads(morning: Morning) -> Iterator[Element]:
    users = {
        each.collars.spreads.id: (each, each.collars.spreads) for each in _contracts(morning) if each.collars
    }
    for id, (contract, table) in sorted(users.items()):
        rows = [
            {
                "MaximumMonthsToExpiry": row.months,
                "MinimumBidPrice": _price(row.floor, contract),
                "Spread": None if row.spread.percent else _price(row.spread.value, contract),
                "SpreadPercentage": _decimal(row.spread.value) if row.spread.percent else None,
                "QualitySpreadMultiplier": _decimal(row.quality_multiplier),
                "CollarMultiplier": _decimal(row.collar_multiplier),
            }
            for row in table.rows
        ]
        yield _element("ReferenceSpreadUnitary", {"ReferenceSpreadTableID": id, "ReferenceSpreadRow": rows})


def _messages(morning: Morning, name_ending: str) -> list[Message]:
    transcript = _Transcript(morning.out)
    handlers = [publisher(transcript).handlers() for publisher in PUBLISHERS]
    for event in morning.listings.values():
        for each in handlers:
            if handle := each.get(type(event)):
                handle(event)
    return [message for message in transcript.messages if message.message_name.endswith(name_ending)]


def _contracts(morning: Morning) -> list[Contract]:
    return [each for each in morning.out.reference.contracts.values() if each.segment is morning.out.segment]


def _unitary(message: Message) -> Element:
    return _element(f"{message.message_name}Unitary", message.to_dict())


def _element(name: str, values: Mapping[str, Any]) -> Element:
    """A list gives an element for each entry. A null gives none."""
    element = Element(name)
    for key, value in values.items():
        tag = _KNOWN_NAMES.get(key) or key[0].upper() + key[1:]
        if isinstance(value, list):
            element.extend(_element(tag, entry) for entry in value)
        elif value is not None and key not in _ONLY_ON_THE_FEED:
            SubElement(element, tag).text = _NOT_XML.sub("\ufffd", str(value))
    return element


def _price(units: Fraction | int, contract: Contract) -> str:
    """Contracts with different decimals may share a table, so its prices are not scaled."""
    return _decimal(Fraction(units, 10**contract.price_decimals))


def _decimal(value: Fraction) -> str:
    return f"{Decimal(value.numerator) / value.denominator:f}"
