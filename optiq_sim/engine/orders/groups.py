"""Finds a few of a firm's orders in a book where it has many."""

from collections.abc import Callable, Hashable
from itertools import count
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order

PASSED_OVER_MAX: Final = 200


class OrderGroups:
    """Groups cost every later order some time and memory, so they are kept only once a search was long."""

    def __init__(self) -> None:
        self._firms: dict[tuple[Book, str], _Groups] = {}

    def select(self, book: Book, firm: str, wanted: Callable[[Order], bool]) -> list[Order]:
        """In the order of their entry. `wanted` may read only what `_traits` lists."""
        if groups := self._firms.get((book, firm)):
            return groups.select(wanted)
        orders = book.orders.get(firm, {}).values()
        found = [*filter(wanted, orders)]
        if len(orders) - len(found) > PASSED_OVER_MAX:
            groups = self._firms[book, firm] = _Groups()
            for order in orders:
                groups.follow(order)
            if self._follow not in book.product.stages.on_order:
                book.product.stages.on_order.append(self._follow)
        return found

    def _follow(self, order: Order) -> None:
        key = order.book, order.terms.firm
        if groups := self._firms.get(key):
            groups.follow(order)
            if not groups.traits:
                del self._firms[key]


class _Groups:
    def __init__(self) -> None:
        self.traits: dict[Order, Hashable] = {}
        self._members: dict[Hashable, dict[Order, int]] = {}  # each with its place in the order of entry
        self._places = count()

    def follow(self, order: Order) -> None:
        old, new = self.traits.get(order), _traits(order) if order.leaves else None
        if new == old:
            return
        place = next(self._places) if old is None else self._leave(order, old)
        if new is not None:
            self.traits[order] = new
            self._members.setdefault(new, {})[order] = place

    def _leave(self, order: Order, traits: Hashable) -> int:
        place = self._members[traits].pop(order)
        if not self._members[traits]:
            del self._members[traits]
        del self.traits[order]
        return place

    def select(self, wanted: Callable[[Order], bool]) -> list[Order]:
        places: dict[Order, int] = {}
        for members in self._members.values():
            if wanted(next(iter(members))):
                places |= members
        return sorted(places, key=places.__getitem__)


def _traits(order: Order) -> Hashable:
    terms = order.terms
    return order.owner, terms.irrevocable, terms.emm, terms.side, terms.account_type, terms.execution_code
