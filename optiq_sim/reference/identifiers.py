"""ISINs, trading codes and CFI codes."""

from datetime import date
from string import ascii_uppercase, digits
from typing import Final

from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import ContractKind, InstrumentKind

ISIN_PREFIXES: Final = {"BEL": "BE", "FRA": "FR", "ITA": "IT", "NLD": "NL", "NOR": "NO", "PRT": "PT"}
MAX_CODED_STRIKE: Final = 359_999  # "Z9999"

_BASE_36: Final = digits + ascii_uppercase
_AS_DIGITS: Final = str.maketrans({letter: str(value) for value, letter in enumerate(_BASE_36)})
_DOUBLED: Final = str.maketrans(digits, "0246813579")
_KIND_LETTERS: Final = {
    InstrumentKind.FUTURE: "F",
    InstrumentKind.CALL: "C",
    InstrumentKind.PUT: "P",
    InstrumentKind.STRATEGY: "S",
}
_CFI_STYLES: Final[dict[int | None, str]] = {0: "E", 1: "A", 3: "B"}


def isin_check_digit(body: str) -> str:
    """The Luhn digit of ISO 6166."""
    backwards = body.translate(_AS_DIGITS)[::-1]
    return str(-sum(map(int, backwards[::2].translate(_DOUBLED) + backwards[1::2])) % 10)


def isin_for(symbol_index: int, country: str) -> str:
    """A well-formed ISIN that is as unique as the symbol index, which it holds in hexadecimal."""
    body = f"{ISIN_PREFIXES[country]}Z{symbol_index:08X}"
    return body + isin_check_digit(body)


def trading_code(contract: Contract, expiry: date, strike: int | None, kind: InstrumentKind) -> str:
    """The Derivatives Instrument Trading Code (MDG specification 5.7.2)."""
    high, low = divmod((strike or 0) // 10 ** (contract.price_decimals - contract.strike_decimals), 10_000)
    family = "O" if contract.kind is ContractKind.OPTION else "F"
    return (
        f"{contract.exchange_code}{family}{contract.product:<4}"
        f"{expiry.year % 100:02}{expiry.month:02}{expiry.day:02}{_BASE_36[high]}{low:04}{_KIND_LETTERS[kind]}"
    )


def cfi_code(contract: Contract, kind: InstrumentKind) -> str:
    """The ISO 10962 class of a standardised future or option."""
    asset, delivery = contract.underlying.type, contract.settlement_method
    if kind is InstrumentKind.FUTURE:
        if asset != "C":
            return f"FF{asset}{delivery}SX"
        return f"FC{'H' if contract.expiries and contract.expiries.delivery else 'A'}{delivery}SX"
    asset = "F" if contract.underlying_future else asset.replace("C", "T")
    return f"O{_KIND_LETTERS[kind]}{_CFI_STYLES.get(contract.exercise_style, 'X')}{asset}{delivery}S"
