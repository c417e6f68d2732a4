"""What a cross order must meet to be accepted (HMW 7.2.2 and 7.2.3)."""

from collections.abc import Sequence
from dataclasses import replace

from optiq_sim.engine import reasons as core_reasons
from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.crosses import reasons
from optiq_sim.engine.crosses.allocation import advantage
from optiq_sim.engine.crosses.cross import Cross
from optiq_sim.engine.crosses.requests import CLIENT_ACCOUNTS, Actor, CrossOrder
from optiq_sim.engine.orders.admission import TO_ENTER, check_open, closed
from optiq_sim.engine.orders.off_book import check_may_trade, check_party, role_of
from optiq_sim.engine.orders.validation import check_price, check_size
from optiq_sim.engine.phases.status import TRADING
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.hedges import check_neutral
from optiq_sim.reference.crosses import CrossRules
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.vocabulary import AccountType, ContractKind, Emm, OrderType, Side, TradingCapacity


def is_continuous(book: Book) -> bool:
    return book.trading and book.product.mechanisms[Emm.RFC].state in TRADING


def check_either(rules: Rules, book: Book, request: CrossOrder, sides: Sequence[NewOrder]) -> None:
    """For an initiator and a reactor alike."""
    _check_form(request)
    for terms in sides:
        _check_side(rules, book, terms)
    _check_phase(book)
    check_price(book, request.price, book.ticks_on(Emm.RFC))
    check_size(book, request.quantity, request.price)
    check_neutral(book.instrument, request.quantity)
    for side in (BUY, SELL):
        if refusal := rules.collars.refusal(book, side, request.price):
            raise refusal
    for terms in sides:
        check_may_trade(book, terms)


def _check_form(request: CrossOrder) -> None:
    if (request.actor == Actor.INITIATOR) != (request.side == Side.CROSS):
        actor = Actor(request.actor).name.lower()
        raise Refusal(reasons.WRONG_ACTOR, f"the {actor}'s side cannot be {Side(request.side).name.lower()}")
    if request.order_type != OrderType.LIMIT:
        raise Refusal(
            core_reasons.ORDER_TYPE_NOT_ALLOWED, f"a cross order is a limit, not type {request.order_type}"
        )
    if request.price_notation not in (None, PriceNotation.PRICE):
        raise Refusal(core_reasons.UNEXPECTED_FIELD, "a cross order has a price, not a spread")


def _check_side(rules: Rules, book: Book, terms: NewOrder) -> None:
    access = rules.admission.accesses[terms.session.access]
    rules.admission.check_rights(terms, book.product)  # each side has a client of its own
    check_party(access, book, replace(terms, lp_role=role_of(terms.account_type)))
    if terms.account_type == AccountType.LIQUIDITY_PROVIDER:
        for check in book.product.stages.provider_checks:
            check(book, terms)


def _check_phase(book: Book) -> None:
    mechanism = book.product.mechanisms[Emm.RFC]
    check_open(book, TO_ENTER)
    if mechanism.order_entry not in TO_ENTER:
        raise closed(f"RFC on {book.product.contract.product}", mechanism.state, mechanism.order_entry)
    if not is_continuous(book):
        state = mechanism.state if book.trading else book.state
        raise Refusal(core_reasons.NOT_CONTINUOUS, f"{book.instrument} is {state.name.title()} for RFC")


def check_initiator(set_up: CrossRules, book: Book, request: CrossOrder) -> None:
    _check_minimum(request, set_up.min_initiator_quantity)
    _check_within_market(set_up, book, request.price)
    wholesale = book.product.contract.wholesale
    capacities = [each.trading_capacity for each in request.parties]
    if wholesale and wholesale.capacity_control and TradingCapacity.OTHER not in capacities:
        raise Refusal(reasons.CAPACITIES, f"the trading capacities {capacities} may not cross each other")
    if request.tolerable_price is not None:
        _check_autojoin(set_up, book, request, request.tolerable_price)


def check_reactor(cross: Cross, request: CrossOrder) -> None:
    if request.legs or request.tolerable_price is not None:
        raise Refusal(core_reasons.UNEXPECTED_FIELD, "a response has neither legs nor a tolerable price")
    if cross.is_initiators(request):
        who = f"trader {request.execution_code} of " if cross.rules.commodity else ""
        raise Refusal(reasons.OWN_CROSS, f"{who}firm {request.firm} initiated this cross")
    _check_minimum(request, cross.rules.min_reactor_quantity)
    cross.legs.require(request.price)


def _check_minimum(request: CrossOrder, minimum: int) -> None:
    if request.quantity < minimum:
        raise Refusal(reasons.MIN_QUANTITY, f"{request.quantity} lots is below the minimum of {minimum}")


def _check_within_market(set_up: CrossRules, book: Book, price: int) -> None:
    if not set_up.commodity:
        names = "the best bid", "the best offer"
        low, high = (side.best_limit()[3] for side in (book.bids, book.offers))
    elif book.statistics.last is not None:
        names = "the day's low", "the day's high"
        low, high = book.statistics.low, book.statistics.high
    else:
        return
    text = book.product.contract.text
    if low is not None and price < low:
        raise Refusal(reasons.OUTSIDE_MARKET, f"{text(price)} is below {names[0]}, {text(low)}")
    if high is not None and price > high:
        raise Refusal(reasons.OUTSIDE_MARKET, f"{text(price)} is above {names[1]}, {text(high)}")


def _check_autojoin(set_up: CrossRules, book: Book, request: CrossOrder, tolerable_price: int) -> None:
    instrument, contract = book.instrument, book.product.contract
    if not set_up.autojoin:
        raise Refusal(reasons.TOLERABLE_PRICE, f"{contract.product} has no autojoin")
    if instrument.hedge is not None or (instrument.legs and contract.kind is not ContractKind.OPTION):
        raise Refusal(reasons.TOLERABLE_PRICE, "delta-neutral and futures strategies have no autojoin")
    buyer, seller = (party.account_type for party in request.parties)
    house, other = (BUY, seller) if buyer == AccountType.HOUSE else (SELL, buyer)
    if AccountType.HOUSE not in (buyer, seller) or other not in CLIENT_ACCOUNTS:
        raise Refusal(reasons.TOLERABLE_PRICE, "autojoin needs a client on one side and the house opposite")
    check_price(book, tolerable_price, book.ticks_on(Emm.RFC), "tolerable price")
    if advantage(house, tolerable_price, request.price) < 0:
        raise Refusal(
            reasons.TOLERABLE_PRICE,
            f"{contract.text(tolerable_price)} is worse for the client than {contract.text(request.price)}",
        )
    smallest_leg = request.quantity * min((leg.ratio for leg in instrument.legs), default=1)
    if smallest_leg < set_up.min_autojoin_quantity:
        raise Refusal(
            reasons.MIN_QUANTITY, f"autojoin needs {set_up.min_autojoin_quantity} lots, not {smallest_leg}"
        )
