"""The entries of MarketUpdates as bytes, and those that still stand, for snapshots."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from struct import Struct
from typing import Final

from optiq_codecs.sbe import market_data_schema
from optiq_sim.engine.events import Update
from optiq_sim.engine.vocabulary import UpdateType

_GROUP: Final = market_data_schema().messages["MarketUpdate"].used_groups["Updates"]
_ENTRY: Final = Struct(f"<{_GROUP.struct_codes}")
_pack: Final = _ENTRY.pack
_unpack: Final = _ENTRY.unpack
_NO_ORDERS, _NO_PRICE, _NO_QUANTITY = (field.type.null for field in _GROUP.fields[2:])
_ORDERS_MAX: Final = _GROUP.fields[2].type.numbers[-1]


def _types(*names: str) -> tuple[int, ...]:
    return tuple(int(UpdateType[name]) for name in names)


_BIDS: Final = _types("NEW_BID", "UPDATED_BID", "NEW_BID_WITH_PROVIDER", "UPDATED_BID_WITH_PROVIDER")
_OFFERS: Final = _types(
    "NEW_OFFER", "UPDATED_OFFER", "NEW_OFFER_WITH_PROVIDER", "UPDATED_OFFER_WITH_PROVIDER"
)
_BOUNDS: Final = _types(
    "LOW_STATIC_COLLAR", "HIGH_STATIC_COLLAR", "LOW_PROVIDER_COLLAR", "HIGH_PROVIDER_COLLAR"
)
BEST_TYPES: Final = _types("BEST_BID", "BEST_OFFER")
DEPTH_TYPES: Final = frozenset(_BIDS + _OFFERS)
COLLAR_TYPES: Final = _BOUNDS + _types(
    "QUALITY_SPREAD_FACTOR", "COLLAR_FACTOR", "COLLARS_ENABLED", "COLLARS_DISABLED", "FSP_TRIGGERED"
)
# What an entry of each type puts an end to.
_ENDS: Final[dict[int, tuple[int, ...]]] = {
    UpdateType.COLLARS_ENABLED: _types("COLLARS_DISABLED"),
    UpdateType.COLLARS_DISABLED: _types("COLLARS_ENABLED"),
    UpdateType.FSP_REFERENCE_PRICE: _types("FSP_TRIGGERED"),
    UpdateType.CLEAR_BOOK: BEST_TYPES + _BOUNDS,
}

_Levels = dict[int | None, bytes]  # by price


def encode_entry(update: Update) -> bytes:
    kind, symbol_index, orders, price, quantity = update
    return _pack(
        kind,
        symbol_index,
        _NO_ORDERS if orders is None else orders if orders < _ORDERS_MAX else _ORDERS_MAX,
        _NO_PRICE if price is None else price,
        _NO_QUANTITY if quantity is None else quantity,
    )


class BookMemory:
    """The books of one EMM. Each method that takes updates returns them encoded."""

    __slots__ = ("_bids", "_latest", "_offers", "_sides")

    def __init__(self) -> None:
        self._bids: defaultdict[int, _Levels] = defaultdict(dict)
        self._offers: defaultdict[int, _Levels] = defaultdict(dict)
        self._sides = dict.fromkeys(_BIDS, self._bids) | dict.fromkeys(_OFFERS, self._offers)
        self._latest: dict[int, dict[int, bytes]] = {kind: {} for kind in BEST_TYPES + COLLAR_TYPES}

    def depth(self, updates: Sequence[Update]) -> list[bytes]:
        entries = []
        for update in updates:
            entries.append(entry := encode_entry(update))
            kind, symbol_index, _, price, quantity = update
            if quantity:
                self._sides[kind][symbol_index][price] = entry
            else:
                self._sides[kind][symbol_index].pop(price, None)
        return entries

    def best(self, updates: Sequence[Update]) -> list[bytes]:
        entries = []
        for update in updates:
            entries.append(entry := encode_entry(update))
            if update[4]:
                self._latest[update[0]][update[1]] = entry
            else:
                self._latest[update[0]].pop(update[1], None)
        return entries

    def other(self, update: Update) -> bytes:
        """An entry of any type."""
        kind, symbol_index = update[:2]
        if kind in DEPTH_TYPES:
            return self.depth((update,))[0]
        if kind in BEST_TYPES:
            return self.best((update,))[0]
        entry = encode_entry(update)
        if kind in self._latest:
            self._latest[kind][symbol_index] = entry
        if kind == UpdateType.CLEAR_BOOK:
            self.forget(symbol_index, _ENDS[kind])
        else:
            for ended in _ENDS.get(kind, ()):
                self._latest[ended].pop(symbol_index, None)
        return entry

    def forget(self, symbol_index: int, kinds: Iterable[int] = BEST_TYPES + COLLAR_TYPES) -> None:
        self._bids.pop(symbol_index, None)
        self._offers.pop(symbol_index, None)
        for kind in kinds:
            self._latest[kind].pop(symbol_index, None)

    def cut(self, kinds: Iterable[int]) -> list[bytes]:
        return list(chain.from_iterable(self._latest[kind].values() for kind in kinds))

    def cut_depth(self) -> Iterator[bytes]:
        """Every bid level, then every offer level. Each book's come best first."""
        bids, offers = (
            list(chain.from_iterable(map(dict.values, side.values()))) for side in (self._bids, self._offers)
        )
        return chain(_best_first(bids, -1), _best_first(offers, 1))


def _best_first(entries: list[bytes], direction: int) -> Iterator[bytes]:
    def rank(entry: bytes) -> tuple[bool, int]:
        price = _unpack(entry)[3]
        return price != _NO_PRICE, direction * price

    for _, levels in groupby(entries, key=lambda entry: _unpack(entry)[1]):
        yield from sorted(levels, key=rank)
