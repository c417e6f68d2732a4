"""What a Quotes message says once for all its entries, and the checks on it that both markets share."""

from collections.abc import Sequence
from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.self_trade import STP_TYPES
from optiq_sim.engine.orders.admission import Admission
from optiq_sim.engine.orders.identity import check_account, check_short_codes
from optiq_sim.engine.quoting.reasons import DUPLICATE_QUOTE
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes, QuoteSide
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NO_CLEARING
from optiq_sim.reference.vocabulary import AccountType, Emm, Instruction, OrderType, TimeInForce

LIQUIDITY_PROVIDER: Final = int(AccountType.LIQUIDITY_PROVIDER)
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)
_FOREIGN_INSTRUCTIONS: Final = ~(STP_TYPES | int(Instruction.PERSIST))


def admit_block(admission: Admission, request: Quotes) -> QuoteSide:
    """Returns the terms that all the message's sides share. A refusal from here is of the whole message."""
    firm = admission.firm(request)
    if request.instructions & _FOREIGN_INSTRUCTIONS:
        raise Refusal(
            reasons.UNEXPECTED_FIELD,
            f"executionInstruction {request.instructions:#04x} has a bit that quotes do not take",
        )
    if (request.instructions & STP_TYPES).bit_count() > 1:
        raise Refusal(
            reasons.SEVERAL_STP_TYPES,
            f"executionInstruction {request.instructions:#04x} has several STP types",
        )
    block = QuoteSide(
        session=request.session,
        firm=request.firm,
        client_order_id=request.client_order_id,
        symbol_index=None,
        emm=_CENTRAL_BOOK,
        execution_code=request.execution_code,
        client_code=request.client_code,
        mifid=request.mifid,
        echo=request.echo,
        side=BUY,
        order_type=OrderType.LIMIT.value,
        time_in_force=TimeInForce.DAY.value,
        price=None,
        quantity=0,
        account_type=request.account_type,
        trading_capacity=request.trading_capacity,
        lp_role=request.lp_role,
        instructions=request.instructions & STP_TYPES,
        stp_id=request.stp_id,
        investment_code=request.investment_code,
        broker_code=request.broker_code,
        clearing=request.clearing or NO_CLEARING,
    )
    # Any other account, or a firm that may not use this one, is refused entry by entry.
    if request.account_type == LIQUIDITY_PROVIDER and LIQUIDITY_PROVIDER in firm.account_types:
        access = admission.accesses[request.session.access]
        check_short_codes(access, block)
        check_account(access, block)
    return block


def check_provider_account(request: Quotes) -> None:
    """A refusal from here is of each entry."""
    if request.account_type != LIQUIDITY_PROVIDER:
        raise Refusal(reasons.ACCOUNT_NOT_ALLOWED, f"quotes need account type 6, not {request.account_type}")


def quoted_book(market: Market, entry: QuoteEntry) -> Book:
    """A refusal from here is of both sides of the entry."""
    book = market.books.get(entry.symbol_index)
    if book is None:
        raise unknown_instrument(entry)
    if entry.emm != _CENTRAL_BOOK:
        raise Refusal(reasons.MECHANISM_NOT_ALLOWED, f"quotes are for EMM 1, not {entry.emm}")
    return book


def unknown_instrument(entry: QuoteEntry) -> Refusal:
    return Refusal(reasons.UNKNOWN_INSTRUMENT, f"no instrument here has symbol index {entry.symbol_index}")


def duplicates(entries: Sequence[QuoteEntry]) -> dict[int, Refusal]:
    """The refusal, by position, of each entry that a later one overrides."""
    if len({entry[4] for entry in entries}) == len(entries):
        return {}
    last = {entry[4:]: position for position, entry in enumerate(entries)}
    return {
        position: Refusal(DUPLICATE_QUOTE, f"a later entry also has symbol index {entry.symbol_index}")
        for position, entry in enumerate(entries)
        if last[entry[4:]] != position
    }
