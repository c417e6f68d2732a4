"""The checks that each side of a wholesale or of a cross shares with an order in the central book."""

from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.orders.identity import check_account, check_short_codes
from optiq_sim.engine.orders.validation import check_derivatives_order
from optiq_sim.engine.requests import NewOrder
from optiq_sim.reference.members import Access
from optiq_sim.reference.vocabulary import AccountType, InstrumentKind

_MARKET_MAKER_ROLE: Final = 1


def role_of(account_type: int) -> int | None:
    """Neither message has a field for it, and derivatives have only the one."""
    return _MARKET_MAKER_ROLE if account_type == AccountType.LIQUIDITY_PROVIDER else None


def check_party(access: Access, book: Book, terms: NewOrder) -> None:
    check_short_codes(access, terms)
    check_account(access, terms)
    check_derivatives_order(book, terms, None)


def check_may_trade(book: Book, terms: NewOrder) -> None:
    """The firm's client order id and risk limits, which know nothing of shares."""
    if book.instrument.kind is not InstrumentKind.SHARE:
        for check in book.product.stages.off_book_checks:
            check(book, terms)
