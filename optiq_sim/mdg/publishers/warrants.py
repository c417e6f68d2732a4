"""StandingData (1007), which describes a warrant."""

from typing import Final

from optiq_sim.engine.events import InstrumentListed
from optiq_sim.engine.hybrid.post_trade import SETTLEMENT_DAYS
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.mdg.wire import wire_date
from optiq_sim.reference.vocabulary import Emm

MESSAGE: Final = "StandingData"

_SHORT_NAME_BYTES: Final = 18
_EUROCLEAR_FRANCE: Final = "00001"
_GUARANTEED: Final = 1
_IN_UNITS: Final = 1
_ORDER_DRIVEN: Final = 1
_QUOTE_DRIVEN: Final = 2


class WarrantStandingData(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._outlets = out.on(REFT)

    def handlers(self) -> Handlers:
        if self.out.segment.derivatives:
            return {}
        self._encode = self.out.wire.encoder(MESSAGE)
        return {InstrumentListed: self._on_instrument}

    def _on_instrument(self, event: InstrumentListed) -> None:
        instrument, contract = event.instrument, event.instrument.contract
        warrant, book = contract.warrant, contract.mechanisms[Emm.CENTRAL_BOOK]
        assert warrant is not None
        model = _QUOTE_DRIVEN if contract.quote_driven else _ORDER_DRIVEN
        struck = instrument.strike is not None
        most_amount = contract.max_price * contract.max_quantity
        frame = self._encode(
            rebroadcastIndicator=0,
            symbolIndex=instrument.symbol_index,
            optiqSegment=self.out.segment.number,
            partitionID=contract.partition,
            fullInstrumentName=contract.name,
            instrumentName=contract.name.encode()[:_SHORT_NAME_BYTES].decode(errors="ignore"),
            instrumentTradingCode=instrument.trading_code,
            instrumentGroupCode=warrant.group,
            iSINCode=instrument.isin,
            priceDecimals=contract.price_decimals,
            quantityDecimals=0,
            amountDecimals=contract.amount_decimals,
            ratioDecimals=contract.ratio_decimals,
            cFI=instrument.cfi,
            instrumentEventDate=wire_date(event.day),
            strikePrice=instrument.strike,
            strikePriceDecimals=contract.strike_decimals if struck else None,
            strikeCurrency=contract.currency if struck else None,
            mainDepositary=_EUROCLEAR_FRANCE,
            guaranteeIndicator=_GUARANTEED,
            iCB="0" * 16,
            iCBCode="0" * 8,
            issuingCountry=contract.country,
            lastAdjustedClosingPrice=event.previous_close,
            maturityDate=instrument.expiry and f"{instrument.expiry:%Y%m%d}",
            mIC=contract.mic,
            countryOfExchange=contract.country,
            underlyingMIC=contract.underlying.mic,
            underlyingISINCode=contract.underlying.isin,
            tradingCurrency=contract.currency,
            quantityNotation="UNT",
            settlementDelay=str(SETTLEMENT_DAYS),
            maxOrderAmountCall=most_amount,
            maxOrderAmountContinuous=most_amount,
            maxOrderQuantityCall=contract.max_quantity,
            maxOrderQuantityContinuous=contract.max_quantity,
            EMMPatternRep=[
                (book.emm, book.pattern.id, book.tick_table.id, model, warrant.lot_size, _IN_UNITS, None)
            ],
        )
        self.out.send(frame, MESSAGE, self._outlets)

    def image(self, pack: str, now: int) -> Image:
        return ()
