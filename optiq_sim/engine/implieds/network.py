"""Keeps every implied of SIM up to date, by recomputing only the routes that a change reaches (HMW 4.8.3)."""

from itertools import count

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.routes import Route, routes_of
from optiq_sim.engine.market import Market


class Node:
    """One side of a book in the network."""

    __slots__ = ("best", "book", "feeds", "hiding", "opposite", "price", "quantity", "routes", "side")
    opposite: "Node"

    def __init__(self, book: Book, side: BookSide) -> None:
        self.book = book
        self.side = side
        self.feeds: list[Route] = []  # the routes that it is a parent of
        self.routes: list[Route] = []  # those that imply a price on it
        self.price = side.best.price if side.best else None  # its best level, as the routes last saw it
        self.quantity = side.best.quantity if side.best else 0
        self.best: int | None = None  # its best implied price
        self.hiding = False  # an implied crosses the other side, so the feed does not show it

    def minds(self, before: int | None, after: int | None) -> bool:
        """Whether a change to one route's implied can alter what it shows, or what can trade."""
        best = self.best
        if best is None:
            return after is not None
        reaches_best = before == best or (after is not None and (after - best) * self.side.sign <= 0)
        return reaches_best or self.hiding or self.opposite.hiding

    def crosses(self, price: int) -> bool:
        explicit, implied, sign = self.opposite.side.best, self.opposite.best, self.side.sign
        return (explicit is not None and (price - explicit.price) * sign <= 0) or (
            implied is not None and (price - implied) * sign <= 0
        )


class Network:
    def __init__(self, market: Market, limits: Limits) -> None:
        self.market = market
        self.limits = limits
        self.nodes: dict[BookSide, Node] = {}
        self.crossed: dict[Book, None] = {}  # to be searched for trades
        # Routes that a book's limits forbid, with those limits. They get another try when the limits move.
        self.forbidden: dict[Book, tuple[tuple[int, int], dict[Route, None]]] = {}
        self._routes: dict[Book, list[Route]] = {}  # by strategy
        self._changed: dict[Node, None] = {}
        self._ages = count()

    def add(self, strategy: Book) -> list[Book]:
        """Returns the books that it links."""
        if strategy not in self._routes:
            self._routes[strategy] = routes_of(strategy, self.market.books, next(self._ages))
            for route in self._routes[strategy]:
                self._node(route.target.book, route.shown_on).routes.append(route)
                for parent in route.parents:
                    self._node(parent.book, parent.side).feeds.append(route)
        return [member.book for member in self._routes[strategy][0].members]

    def _node(self, book: Book, side: BookSide) -> Node:
        if side not in self.nodes:
            bids = self.nodes[book.bids] = Node(book, book.bids)
            offers = self.nodes[book.offers] = Node(book, book.offers)
            bids.opposite, offers.opposite = offers, bids
        return self.nodes[side]

    def remove(self, book: Book) -> None:
        """It happens overnight, when no route implies anything, and to a strategy before its legs."""
        for route in self._routes.pop(book, ()):
            self.nodes[route.shown_on].routes.remove(route)
            for parent in route.parents:
                self.nodes[parent.side].feeds.remove(route)
        self.nodes.pop(book.bids, None)
        self.nodes.pop(book.offers, None)
        self.forbidden.clear()

    def follow(self, book: Book) -> None:
        """Catches up with a book's best explicit levels."""
        bids = self.nodes.get(book.bids)
        for node in (bids, bids.opposite) if bids else ():
            best = node.side.best
            price, quantity = (best.price, best.quantity) if best else (None, 0)
            if price != node.price or quantity != node.quantity:
                moved, node.price, node.quantity = price != node.price, price, quantity
                if moved or node.opposite.hiding:
                    self._changed[node.opposite] = None
                self._imply(node.feeds, moved)

    def follow_state(self, book: Book) -> None:
        if (bids := self.nodes.get(book.bids)) is not None:
            self.follow(book)
            self._imply([*bids.feeds, *bids.routes, *bids.opposite.feeds, *bids.opposite.routes], True)

    def follow_limits(self) -> None:
        for book, (limits, routes) in [*self.forbidden.items()]:
            if self.limits.of(book) != limits:
                del self.forbidden[book]
                self._imply([route for route in routes if route.price is None], True)

    def _imply(self, routes: list[Route], moved: bool) -> None:
        """An implied whose price stands is not checked against the collars again (HMW 6.1.2)."""
        known: dict[Book, tuple[int, int] | None] = {}
        for route in routes:
            surplus, lots = 0, None
            for parent in route.parents:
                best = parent.side.best
                if best is None:
                    lots = 0
                    break
                surplus += parent.weight * best.price
                there = best.quantity // parent.ratio
                if lots is None or there < lots:
                    lots = there
            before = route.price
            if not lots:
                route.price = None
            elif moved or before is None:
                route.price = self._allowed(route, route.target.price_for(surplus), known)
            route.lots = lots or 0
            node = self.nodes[route.shown_on]
            if node.minds(before, route.price):
                self._changed[node] = None

    def _allowed(self, route: Route, implied: int, known: dict[Book, tuple[int, int] | None]) -> int | None:
        for member in route.members:
            book, best = member.book, member.side.best
            if book not in known:
                known[book] = self.limits.of(book) if self.limits.is_open(book) else None
            if (limits := known[book]) is None:
                return None
            price = implied if member is route.target or best is None else best.price
            if not limits[0] <= price <= limits[1]:
                self._forbid(route, book, limits)
                return None
        return implied

    def _forbid(self, route: Route, book: Book, limits: tuple[int, int]) -> None:
        earlier, routes = self.forbidden.get(book, (limits, {}))
        routes[route] = None
        # Routes that met different limits are all due another try, which an empty range brings about.
        self.forbidden[book] = limits if earlier == limits else (1, 0), routes

    def show(self) -> None:
        """Puts the best implieds in the books' best limits, and notes which books they cross."""
        if not self._changed:
            return
        changed, self._changed = self._changed, {}
        for node in [*changed]:
            prices = [route.price for route in node.routes if route.price is not None]
            node.best = (min(prices) if node.side.sign > 0 else max(prices)) if prices else None
            if node.opposite.hiding:
                changed[node.opposite] = None
        for node in changed:
            price = node.best
            node.hiding = price is not None and node.crosses(price)
            if node.hiding:
                self.crossed[node.book] = None
                prices = [each.price for each in node.routes if each.price is not None]
                uncrossed = (each for each in prices if not node.crosses(each))
                price = (min if node.side.sign > 0 else max)(uncrossed, default=None)
            side, implied = node.side, None if price is None else (price, _volume(node, price))
            if implied != side.implied:
                side.implied = implied
                node.book.touch()


def _volume(node: Node, price: int) -> int:
    """A parent that several routes share counts once."""
    routes = [route for route in node.routes if route.price == price]
    if len(routes) == 1:
        return routes[0].lots * routes[0].target.ratio
    volume, left = 0, dict[BookSide, int]()
    for route in routes:
        lots = route.lots
        for parent in route.parents:
            best = parent.side.best
            lots = min(lots, left.setdefault(parent.side, best.quantity if best else 0) // parent.ratio)
        for parent in route.parents:
            left[parent.side] -= lots * parent.ratio
        volume += lots * route.target.ratio
    return volume
