"""What a feed handler knows of the market, from one channel's messages. No sockets."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from optiq_codecs.sbe import Entry, Message
from optiq_sim.reference.prices import price_text

TRADES_KEPT: Final = 10_000

_BEST_BID: Final = 1
_BEST_OFFER: Final = 2
_BID_LEVELS: Final = frozenset({3, 5, 58, 60})
_OFFER_LEVELS: Final = frozenset({4, 6, 59, 61})
_CLEAR_BOOK: Final = 254


class Level(NamedTuple):
    price: int | None  # scaled; None for market orders
    quantity: int
    orders: int


@dataclass(slots=True)
class Book:
    """The best limits include implied volume, so they can differ from the first levels."""

    best_bid: Level | None = None
    best_offer: Level | None = None
    _bids: dict[int | None, Level] = field(default_factory=dict)
    _offers: dict[int | None, Level] = field(default_factory=dict)

    @property
    def bids(self) -> list[Level]:
        """Best first."""
        return sorted(self._bids.values(), key=lambda level: (level.price is not None, -(level.price or 0)))

    @property
    def offers(self) -> list[Level]:
        """Best first."""
        return sorted(self._offers.values(), key=lambda level: (level.price is not None, level.price or 0))

    def apply(self, update: Entry) -> None:
        kind = update.updateType
        level = Level(update.price, update.quantity, update.numberOfOrders) if update.quantity else None
        if kind == _BEST_BID:
            self.best_bid = level
        elif kind == _BEST_OFFER:
            self.best_offer = level
        elif kind in _BID_LEVELS or kind in _OFFER_LEVELS:
            side = self._bids if kind in _BID_LEVELS else self._offers
            if level:
                side[level.price] = level
            else:
                side.pop(update.price, None)
        elif kind == _CLEAR_BOOK:
            self.best_bid = self.best_offer = None
            self._bids.clear()
            self._offers.clear()


class Picture:
    """Books and states are keyed by symbol index and EMM; the rest by symbol index."""

    def __init__(self) -> None:
        self.books: defaultdict[tuple[int, int], Book] = defaultdict(Book)
        self.states: dict[tuple[int, int], Entry] = {}
        self.prices: defaultdict[int, dict[int, Entry]] = defaultdict(dict)
        self.statistics: defaultdict[int, dict[int, int | None]] = defaultdict(dict)
        self.index_levels: dict[int, Message] = {}
        self.trades: deque[Message] = deque(maxlen=TRADES_KEPT)

    def apply(self, message: Message) -> None:
        if keep := _KEEPERS.get(message.message_name):
            keep(self, message)

    def _keep_updates(self, message: Message) -> None:
        for update in message.Updates:
            self.books[update.symbolIndex, message.eMM].apply(update)

    def _keep_states(self, message: Message) -> None:
        for state in message.MarketStates:
            self.states[state.symbolIndex, message.eMM] = state

    def _keep_prices(self, message: Message) -> None:
        for price in message.Prices:
            self.prices[price.symbolIndex][price.priceType] = price

    def _keep_statistics(self, message: Message) -> None:
        for figure in message.NewStats:
            self.statistics[message.symbolIndex][figure.statsUpdateType] = figure.statsUpdateValue

    def _keep_index_level(self, message: Message) -> None:
        self.index_levels[message.symbolIndex] = message

    def _keep_trade(self, message: Message) -> None:
        self.trades.append(message)

    def _start_instrument_day(self, message: Message) -> None:
        self.prices.pop(message.symbolIndex, None)
        self.statistics.pop(message.symbolIndex, None)


_KEEPERS: Final[Mapping[str, Callable[[Picture, Message], None]]] = {
    "MarketUpdate": Picture._keep_updates,
    "MarketStatusChange": Picture._keep_states,
    "PriceUpdate": Picture._keep_prices,
    "Statistics": Picture._keep_statistics,
    "RealTimeIndex": Picture._keep_index_level,
    "FullTradeInformation": Picture._keep_trade,
    "OutrightStandingData": Picture._start_instrument_day,
    "StandingData": Picture._start_instrument_day,
}


def compact_updates(
    messages: Iterable[Message],
    decimals: int | Mapping[int, int],
    *,
    names: Mapping[int, str] | None = None,
    orders: bool = False,
) -> list[list[str]]:
    """The entries of each MarketUpdate as `type:quantity@price`, such as `[["90:800@14"], ...]`.

    A null quantity or price is left out, and a side with no orders is `1:empty`. With `names`, an
    entry that changes symbol starts with its name: `"M1 24:10@95.025"`. With `orders`, a level ends
    with its count: `"3:20@1 #2"`. `decimals` is one number, or one for each symbol index.
    """
    compacted = []
    for message in messages:
        if message.message_name != "MarketUpdate":
            continue
        entries, previous = [], None
        for update in message.Updates:
            symbol = update.symbolIndex
            text = _compact(update, decimals)
            if names is not None and symbol != previous:
                text = f"{names.get(symbol, symbol)} {text}"
            if orders and update.quantity and update.numberOfOrders is not None:
                text += f" #{update.numberOfOrders}"
            entries.append(text)
            previous = symbol
        compacted.append(entries)
    return compacted


def _compact(update: Entry, decimals: int | Mapping[int, int]) -> str:
    text = str(update.updateType)
    if update.updateType == _CLEAR_BOOK:
        return text
    if update.updateType in (_BEST_BID, _BEST_OFFER) and not update.quantity:
        return f"{text}:empty"
    if update.quantity is not None:
        text += f":{update.quantity}"
    if update.price is not None:
        places = decimals if isinstance(decimals, int) else decimals[update.symbolIndex]
        price = price_text(update.price, places)
        text += f"@{price.rstrip('0').rstrip('.') if places else price}"
    return text
