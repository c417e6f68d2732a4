"""What a step expects of the feed and the books, in the notation `[1:1000@14]`, `S(5/-/0)` and `P14 5@7500`.

What came is first written in the same notation, so a failure shows lines that can be pasted into the file.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, tzinfo
from decimal import Decimal
from enum import Enum
from typing import Any, Final

from optiq_codecs.sbe import Entry, Message
from optiq_sim.engine.vocabulary import (
    ChangeType,
    InstrumentState,
    PriceType,
    StatusReason,
    TradeType,
    UpdateType,
)
from optiq_sim.reference.config.fields import number
from optiq_sim.reference.reading import blame
from optiq_sim.reference.vocabulary import (
    BookState,
    Emm,
    OrderEntry,
    PhaseQualifier,
    ScheduledEvent,
    TradingPeriod,
)
from optiq_sim.testkit.feed import FeedMessage, compact_updates
from optiq_sim.testkit.scenario.matching import Test
from optiq_sim.testkit.scenario.phrases import arguments, single, split
from optiq_sim.testkit.scenario.values import Names, choice

Facts = dict[str, Any]  # what one entry says; a key that is absent is not checked

_SYMBOL: Final = r"(?:(?P<symbol>\w+)\s+)?"
_AMOUNT: Final = r"(?P<quantity>\d+|empty|-)?(?:\s*@\s*(?P<price>[-\w.]+))?"
_ORDERS: Final = r"(?:\s*#(?P<orders>\d+))?"
_PAIRS: Final = r"(?P<pairs>(?:\s+\w+=\S+)*)"
_UPDATE: Final = re.compile(rf"{_SYMBOL}(?P<update>\w+)(?::|(?=@)|$){_AMOUNT}{_ORDERS}", re.I)
_STATUS: Final = re.compile(
    rf"{_SYMBOL}S\((?P<book>[-\w]+)/(?P<state>[-\w]+)/(?P<reason>[-\w]+)\){_PAIRS}", re.I
)
_PRICE: Final = re.compile(rf"{_SYMBOL}P(?:(?=\d)|:)(?P<price_type>\w+)\s*{_AMOUNT}", re.I)
_TRADE: Final = re.compile(rf"(?:(?P<symbol>\w+)\s+(?=[-\d]))?{_AMOUNT}{_PAIRS}", re.I)
_LEVEL: Final = re.compile(rf"{_AMOUNT}{_ORDERS}", re.I)

_KINDS: Final[Mapping[str, type[Enum]]] = {
    "update": UpdateType,
    "book": BookState,
    "state": InstrumentState,
    "reason": StatusReason,
    "price_type": PriceType,
    "q": OrderEntry,
    "ev": ScheduledEvent,
    "period": TradingPeriod,
    "qualifier": PhaseQualifier,
    "change": ChangeType,
    "emm": Emm,
    "type": TradeType,
}
_STATUS_KEYS: Final = ("q", "ev", "time", "period", "qualifier", "change", "side", "emm")
_TRADE_KEYS: Final = ("type", "emm", "notation")


def _value(key: str, text: str) -> Any:
    if text == "-" or (key == "price" and text.lower() == "market"):
        return None
    if key in _KINDS:
        return choice(text, _KINDS[key])
    if key == "time":
        return datetime.strptime(text if text.count(":") == 2 else f"{text}:00", "%H:%M:%S").time()  # noqa: DTZ007
    if key == "symbol":
        return text
    return text.lower() if key == "notation" or text.lower() == "empty" else number(text)


def _facts(pattern: re.Pattern[str], text: str, example: str, keys: Iterable[str] = ()) -> Facts:
    if not text.strip() or not (match := pattern.fullmatch(text.strip())):
        raise ValueError(f"{text.strip()!r} cannot be read; write it like {example}")
    texts = {key: value for key, value in match.groupdict().items() if value}
    if pairs := texts.pop("pairs", None):
        texts |= {key: single(value) for key, value in arguments(split(pairs), (), list(keys)).items()}
    facts = {}
    for key, value in texts.items():
        with blame(key):
            facts[key] = _value(key, value)
    return facts


def _feed_facts(line: str) -> list[Facts]:
    if (text := line.strip()).startswith("[") and text.endswith("]"):
        return [_facts(_UPDATE, entry, "[3:5@7500, 1:5@7500]") for entry in text[1:-1].split(",")]
    if "(" in text:
        return [_facts(_STATUS, text, "FCE S(5/-/0) q=1", _STATUS_KEYS)]
    return [_facts(_PRICE, text, "[1:5@7500], M1 S(5/8/4) or M1 P14 5@7500")]


def _trade_facts(line: str) -> list[Facts]:
    return [_facts(_TRADE, line, "M1 5@7500 type=1", _TRADE_KEYS)]


def _with_symbols(entries: list[Facts], symbol: str) -> list[Facts]:
    """A symbol holds until the next one."""
    for facts in entries:
        symbol = facts.setdefault("symbol", symbol)
    return entries


def _agree(expected: list[Facts], actual: list[Facts]) -> bool:
    return len(expected) == len(actual) and all(
        came.get(key) == value
        for wanted, came in zip(expected, actual, strict=True)
        for key, value in wanted.items()
    )


def _expected(entries: list[Facts], names: Names) -> list[Facts]:
    """With no symbol, an entry is about the first instrument."""
    symbols = names.symbols()
    for facts in _with_symbols(entries, next(iter(names.instruments))):
        facts["symbol"] = symbols[names.instrument(facts["symbol"]).symbol_index]
    return entries


def parse_feed(line: str, names: Names) -> Test[str]:
    expected = _expected(_feed_facts(line), names)
    return lambda actual, _: _agree(expected, _with_symbols(_feed_facts(actual), ""))


def parse_trade(line: str, names: Names) -> Test[str]:
    expected = _expected(_trade_facts(line), names)
    return lambda actual, _: _agree(expected, _trade_facts(actual))


def parse_level(line: str) -> Test[str]:
    expected = [_facts(_LEVEL, line, "5@7500 #1")]
    return lambda actual, _: _agree(expected, [_facts(_LEVEL, actual, "")])


def show_levels(levels: Iterable[Mapping[str, Any]]) -> list[str]:
    return [f"{level['quantity']}@{level['price'] or 'market'} #{level['orders']}" for level in levels]


class FeedWriter:
    """Writes out the messages about the instruments that have names, and about their contracts."""

    def __init__(self, names: Names, zone: tzinfo) -> None:
        self._symbols = names.symbols()
        self._decimals = {each.symbol_index: each.price_decimals for each in names.instruments.values()}
        self._zone = zone

    def feed(self, messages: Iterable[FeedMessage], expected: Iterable[str]) -> Iterator[str]:
        """What would clutter most steps is left out, unless an `expected` line speaks of it."""
        text = " ".join(expected).lower()
        every_mechanism, every_price = "emm=" in text, "p27" in text or "p:last_traded" in text
        for message in (received.message for received in messages if received.pack == "FBMU"):
            if message.message_name == "MarketUpdate":
                yield from self._update(message)
            elif message.message_name == "PriceUpdate":
                prices = (
                    each for each in message.Prices if every_price or each.priceType != PriceType.LAST_TRADED
                )
                yield from map(self._price, self._named(prices))
            elif message.message_name == "MarketStatusChange" and (every_mechanism or message.eMM == 1):
                yield from (self._status(entry, message.eMM) for entry in self._named(message.MarketStates))

    def trades(self, messages: Iterable[FeedMessage]) -> Iterator[str]:
        trades = (each.message for each in messages if each.message_name == "FullTradeInformation")
        for trade in self._named(trades):
            amount = f"{Decimal(trade.mifidQuantity).normalize():f}@{_text(trade.mifidPrice)}"
            pairs = f"type={trade.tradeType} emm={trade.eMM} notation={_text(trade.mifidPriceNotation)}"
            yield f"{self._symbols[trade.symbolIndex]} {amount} {pairs}"

    def _named(self, entries: Iterable[Any]) -> list[Any]:
        return [entry for entry in entries if entry.symbolIndex in self._symbols]

    def _update(self, message: Message) -> Iterator[str]:
        if named := self._named(message.Updates):
            decimals = defaultdict(lambda: self._decimals[named[0].symbolIndex], self._decimals)
            (entries,) = compact_updates([message], decimals, names=self._symbols, orders=True)
            yield f"[{', '.join(entries)}]"

    def _price(self, entry: Entry) -> str:
        price = entry.price and Decimal(entry.price).scaleb(-self._decimals[entry.symbolIndex])
        return f"{self._symbols[entry.symbolIndex]} P{entry.priceType} {_text(entry.quantity)}@{_text(price)}"

    def _status(self, entry: Entry, emm: int) -> str:
        states = "/".join(map(_text, (entry.bookState, entry.instrumentState, entry.statusReason)))
        due_ns = entry.scheduledEventTime
        pairs = {
            "q": entry.orderEntryQualifier,
            "ev": entry.scheduledEvent,
            "time": due_ns and f"{datetime.fromtimestamp(due_ns // 10**9, self._zone):%H:%M:%S}",
            "period": entry.tradingPeriod,
            "qualifier": entry.phaseQualifier,
            "change": entry.changeType,
            "side": entry.tradingSide,
            "emm": emm,
        }
        text = " ".join(f"{key}={value}" for key, value in pairs.items() if value is not None)
        return f"{self._symbols[entry.symbolIndex]} S({states}) {text}"


def _text(value: object) -> str:
    return "-" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)
