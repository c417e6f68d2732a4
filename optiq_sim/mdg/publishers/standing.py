"""ContractStandingData (1013) and OutrightStandingData (1014)."""

from collections.abc import Callable
from datetime import date
from typing import Any, Final

from optiq_codecs.sbe import market_data_schema
from optiq_sim.engine.events import ContractListed, InstrumentListed, UnderlyingListed
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.mdg.publishers.provisional import pricing_algorithm
from optiq_sim.mdg.publishers.strategies import authorised_strategies, implied_model
from optiq_sim.mdg.wire import wire_date
from optiq_sim.reference.products import Contract, Instrument, Mechanism
from optiq_sim.reference.vocabulary import ContractKind, Emm, InstrumentKind, OrderType

CONTRACT: Final = "ContractStandingData"
OUTRIGHT: Final = "OutrightStandingData"
UNDERLYING_RATIO_DECIMALS: Final = 4

Fields = dict[str, Any]

_CONTRACT_TYPES: Final = {ContractKind.FUTURE: "F", ContractKind.OPTION: "O"}
_INSTRUMENT_TYPES: Final = {InstrumentKind.CALL: 0, InstrumentKind.PUT: 1, InstrumentKind.FUTURE: 3}
_ORDER_TYPE_BITS: Final = (OrderType.MARKET, OrderType.LIMIT, OrderType.STOP_MARKET, OrderType.STOP_LIMIT)
_CASH_EXCHANGE_CODES: Final = {"XPAR": "C", "XBRU": "D", "XAMS": "G", "XLIS": "H", "XOSL": "L", "MTAA": "U"}
_UNDERLYING_SUBTYPES: Final = {"S": 3, "I": 5, "F": 8}  # share, equity index, future on commodities
_TRADED_AS_OUTRIGHT: Final = 1
_LISTED_NOT_TRADED: Final = 2
_IN_UNITS: Final = 1
_PRICE_TIME: Final = 1
_PRO_RATA: Final = 2
_NO_IMPLIEDS: Final = 0
_STANDARD_PRICING: Final = 0
_NEGATIVE_PRICING: Final = 3
_NO_COLLARS: Final = 0
_HALT_WITH_ACCEPTANCE: Final = 3


def _identity(contract: Contract) -> Fields:
    underlying = contract.underlying
    underlying_type = "F" if contract.underlying_future else underlying.type
    return {
        "symbolIndex": contract.symbol_index,
        "partitionID": contract.partition,
        "exchangeCode": contract.exchange_code,
        "contractName": contract.name,
        "contractType": _CONTRACT_TYPES[contract.kind],
        "mIC": contract.mic,
        "countryOfExchange": contract.country,
        "productCode": contract.product,
        "underlyingType": underlying_type,
        "underlyingSubtype": _UNDERLYING_SUBTYPES.get(underlying_type),
        "underlyingMIC": underlying.mic,
        "underlyingISINCode": underlying.isin,
        "underlyingSymbolIndex": underlying.symbol_index,
    }


def _terms(contract: Contract) -> Fields:
    return {
        "exerStyle": contract.exercise_style,
        "settlementMethod": contract.settlement_method,
        "tradingCurrency": contract.currency,
        "priceDecimals": contract.price_decimals,
        "quantityDecimals": 0,
        "amountDecimals": contract.amount_decimals,
        "ratioDecimals": contract.ratio_decimals,
        "strikePriceDecimalsRatio": contract.strike_decimals if contract.strikes else None,
        "instUnitExp": _IN_UNITS,
        "lotMultiplier": round(contract.lot_multiplier.scaleb(contract.ratio_decimals)),
    }


def _matching(contract: Contract) -> Fields:
    return {
        "orderTypeRules": sum(
            (kind in contract.order_types) << bit for bit, kind in enumerate(_ORDER_TYPE_BITS)
        ),
        "contractTradingType": _TRADED_AS_OUTRIGHT,
        "tradingPolicy": _PRICE_TIME if contract.pro_rata_threshold is None else _PRO_RATA,
        "derivativesMarketModel": _NO_IMPLIEDS,
        "pricingAlgorithm": _NEGATIVE_PRICING if contract.negative_prices else _STANDARD_PRICING,
    }


def _collars(contract: Contract) -> Fields:
    if (rules := contract.collars) is None:
        return {}
    return {
        "referenceSpreadTableID": rules.spreads.id,
        "referencePriceOriginInOpeningCall": rules.origin_in_call,
        "referencePriceOriginInContinuous": rules.origin_in_continuous,
        "collarExpansionFactor": 1,
    }


def _protections(contract: Contract) -> Fields:
    offered = contract.market_making.protections if contract.market_making else ()
    return {"mMProtections": sum(1 << (kind - 1) for kind in offered)}


def _mechanism(contract: Contract, mechanism: Mechanism) -> Fields:
    rules = contract.collars if mechanism.emm == Emm.CENTRAL_BOOK else None
    return {
        "eMM": mechanism.emm,
        "tickSizeIndexID": mechanism.tick_table.id,
        "patternID": mechanism.pattern.id,
        "lotSize": 1,
        "dynamicCollarLogic": _HALT_WITH_ACCEPTANCE if rules else _NO_COLLARS,
        "collarMaxUnhaltNb": rules.reopening_attempts if rules else None,
        "collarUnhaltDelay": rules.reopening_seconds if rules else None,
    }


# A feature that shows in a contract's standing data adds its function here. A later one overrides.
CONTRACT_FIELDS: Final[tuple[Callable[[Contract], Fields], ...]] = (
    _identity,
    _terms,
    _matching,
    _collars,
    pricing_algorithm,
    _protections,
    implied_model,
)
MECHANISM_FIELDS: Final[tuple[Callable[[Contract, Mechanism], Fields], ...]] = (
    _mechanism,
    authorised_strategies,
)


class StandingData(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode_contract = out.wire.encoder(CONTRACT)
        self._encode_outright = out.wire.encoder(OUTRIGHT)
        self._outlets = out.on(REFT)
        self._created: dict[int, bytes] = {}  # intraday, by symbol index
        self._futures: dict[Contract, list[Instrument]] = {}  # for each option on a future

    def handlers(self) -> Handlers:
        if not self.out.segment.derivatives:
            return {}
        return {
            UnderlyingListed: self._on_underlying,
            ContractListed: self._on_contract,
            InstrumentListed: self._on_instrument,
        }

    def _on_underlying(self, event: UnderlyingListed) -> None:
        underlying, reference = event.underlying, self.out.reference
        contract = next(each for each in reference.contracts.values() if each.underlying is underlying)
        self._send_contract(
            reference.calendar.day_of(event.time),
            symbolIndex=underlying.symbol_index,
            partitionID=event.partition,
            exchangeCode=_CASH_EXCHANGE_CODES.get(underlying.mic, contract.exchange_code),
            contractName=underlying.name,
            contractType="U",
            underlyingType=underlying.type,
            underlyingSubtype=_UNDERLYING_SUBTYPES.get(underlying.type),
            priceDecimals=underlying.price_decimals,
            quantityDecimals=0,
            ratioDecimals=UNDERLYING_RATIO_DECIMALS,
            mIC=underlying.mic,
            countryOfExchange=contract.country,
            productCode=underlying.name,
            underlyingMIC=underlying.mic,
            underlyingISINCode=underlying.isin,
            tradingCurrency=contract.currency,
            contractTradingType=_LISTED_NOT_TRADED,
            pricingAlgorithm=_STANDARD_PRICING,
        )

    def _on_contract(self, event: ContractListed) -> None:
        contract, reference = event.contract, self.out.reference
        if contract.underlying_future:
            future = reference.products[contract.underlying_future]
            self._futures[contract] = reference.outrights(future, event.day)
        fields = {name: value for part in CONTRACT_FIELDS for name, value in part(contract).items()}
        mechanisms = [self._mechanism_entry(contract, each) for each in contract.mechanisms.values()]
        self._send_contract(event.day, **fields, ContractEMMProperties=mechanisms)

    def _mechanism_entry(self, contract: Contract, mechanism: Mechanism) -> tuple[Any, ...]:
        (group,) = market_data_schema().messages[CONTRACT].used_groups.values()
        fields = {
            name: value for part in MECHANISM_FIELDS for name, value in part(contract, mechanism).items()
        }
        return tuple(fields.get(field.name) for field in group.fields)

    def _send_contract(self, day: date, **fields: Any) -> None:
        frame = self._encode_contract(
            rebroadcastIndicator=0,
            mIFIDIILiquidFlag=0,
            optiqSegment=self.out.segment.number,
            contractEventDate=wire_date(day),
            **fields,
        )
        self.out.send(frame, CONTRACT, self._outlets)

    def _on_instrument(self, event: InstrumentListed) -> None:
        instrument, contract = event.instrument, event.instrument.contract
        expiry, last_day = instrument.expiry, instrument.last_trading_day
        if instrument.kind not in _INSTRUMENT_TYPES or expiry is None or last_day is None:
            return
        futures = self._futures.get(contract, ())
        future = next((each for each in futures if each.expiry and each.expiry >= expiry), None)
        frame = self._encode_outright(
            rebroadcastIndicator=0,
            symbolIndex=instrument.symbol_index,
            contractSymbolIndex=contract.symbol_index,
            instrumentEventDate=wire_date(event.day),
            iSINCode=instrument.isin,
            cFI=instrument.cfi,
            maturityDate=expiry.isoformat().replace("-", ""),
            lotSize=1,
            strikePrice=instrument.strike,
            lastTradingDate=wire_date(last_day),
            daysToExpiry=max(0, (last_day - event.day).days),
            derivativesInstrumentTradingCode=instrument.trading_code,
            derivativesInstrumentType=_INSTRUMENT_TYPES[instrument.kind],
            expiryCycleType=instrument.expiry_cycle,
            underlyingDerivativesInstrumentTradingCode=future and future.trading_code,
            underlyingSymbolIndex=(future or contract.underlying).symbol_index,
            lotMultiplier=round(instrument.lot_multiplier.scaleb(contract.ratio_decimals)),
            expirationDate=wire_date(expiry),
            OutrightRep=[(emm,) for emm in contract.mechanisms],
        )
        self.out.send(frame, OUTRIGHT, self._outlets)
        if event.intraday:
            self._created[instrument.symbol_index] = frame

    def image(self, pack: str, now: int) -> Image:
        return [(OUTRIGHT, frame) for frame in self._created.values()] if pack == REFT else ()

    def forget(self, symbol_index: int) -> None:
        self._created.pop(symbol_index, None)
