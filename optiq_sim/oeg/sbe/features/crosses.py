"""CrossOrder (67). Its answers are the usual Ack, Fill, Kill and Reject."""

from itertools import zip_longest
from typing import Any, Final

from optiq_codecs.sbe import Entry, Message
from optiq_sim.engine.crosses.requests import CrossOrder, LegPrice, Party
from optiq_sim.engine.reasons import BAD_GROUP_COUNT
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import Clearing, SessionId
from optiq_sim.oeg.sbe.reading import member_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.reference.vocabulary import AccountType, Mifid, Side, TradingCapacity

ONE_FOR_EACH_SIDE: Final = ("FreeTextSection", "MiFIDShortcodes", "ClearingFieldsX")
GROUP_COUNTS: Final = {**dict.fromkeys(ONE_FOR_EACH_SIDE, range(3)), "StrategyFields": range(33)}


def read_cross_order(message: Message, session: SessionId) -> CrossOrder:
    sides = 2 if message.orderSide == Side.CROSS else 1
    groups = [getattr(message, group) for group in ONE_FOR_EACH_SIDE]
    for group, entries in zip(ONE_FOR_EACH_SIDE, groups, strict=True):
        if len(entries) > sides:
            raise Refusal(BAD_GROUP_COUNT, f"{group} has two entries, which only an initiator may have")
    if 0 < len(message.ClearingFieldsX) < sides:
        raise Refusal(BAD_GROUP_COUNT, "ClearingFieldsX needs an entry for each side, the buyer's first")
    parties = [_party(message, *entries) for _, *entries in zip_longest(range(sides), *groups)]
    sender = member_fields(message, session)
    sender["client_code"] = parties[0].client_code
    return CrossOrder(
        **sender,
        mifid=message.miFIDIndicators,
        actor=message.orderActorType,
        side=message.orderSide,
        order_type=message.orderType,
        price=message.orderPx,
        quantity=message.orderQty,
        parties=parties,
        legs=[LegPrice(leg.legInstrumentID, leg.legLastPx) for leg in message.StrategyFields],
        tolerable_price=message.orderTolerablePrice,
        price_notation=message.messagePriceNotation,
    )


def _party(message: Message, text: Entry | None, codes: Entry | None, account: Entry | None) -> Party:
    free_text = text.freeText if text else None
    fields: dict[str, Any] = {"clearing": Clearing(free_text=free_text)}
    if codes:
        fields["investment_code"] = codes.investmentDecisionWFirmShortCode
        fields["broker_code"] = codes.nonExecutingBrokerShortCode
        fields["client_code"] = codes.clientIdentificationShortcode
    if account:
        fields["account_type"] = account.accountType
        fields["trading_capacity"] = account.tradingCapacity
        fields["clearing"] = Clearing(
            firm=account.clearingFirmID,
            long_client_id=account.longClientID,
            account=account.accountNumber,
            technical_origin=account.technicalOrigin,
            open_close=account.openClose,
            instruction=account.clearingInstruction,
            free_text=free_text,
        )
    elif codes and _is_for_a_client(message, codes):
        fields["account_type"] = AccountType.CLIENT.value
        fields["trading_capacity"] = TradingCapacity.OTHER.value
    # The message has one set of flags, but only a side that decides for itself has an investment algorithm.
    mifid = message.miFIDIndicators
    if fields.get("investment_code") is None and _names_an_investor(message):
        mifid &= ~int(Mifid.INVESTMENT_ALGO)
    return Party(mifid=mifid, **fields)


def _is_for_a_client(message: Message, codes: Entry) -> bool:
    """Only a client's account goes with these short codes, unless the order came by direct access."""
    return (
        codes.clientIdentificationShortcode is not None
        and codes.investmentDecisionWFirmShortCode is None
        and not message.miFIDIndicators & Mifid.DEA
    )


def _names_an_investor(message: Message) -> bool:
    return any(codes.investmentDecisionWFirmShortCode is not None for codes in message.MiFIDShortcodes)


TRANSLATION: Final = Translation(readers={"CrossOrder": Reader(CrossOrder, read_cross_order, GROUP_COUNTS)})
