"""The whole of a market's reference data."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Final

from optiq_sim.reference import listing
from optiq_sim.reference.calendar import Calendar
from optiq_sim.reference.channels import Channel
from optiq_sim.reference.config.settings import Settings
from optiq_sim.reference.expiries import Expiry
from optiq_sim.reference.members import Access, Firm, Segment
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.products import Contract, Instrument, Underlying
from optiq_sim.reference.vocabulary import InstrumentKind

_LAST_WIRE_DATE: Final = date(2149, 6, 5)  # dates are 16-bit counts of days


@dataclass(frozen=True, eq=False, repr=False)
class Reference:
    segments: dict[str, Segment]
    contracts: dict[int, Contract]  # by symbol index
    underlyings: dict[str, Underlying]
    firms: dict[str, Firm]
    accesses: dict[int, Access]
    patterns: dict[int, Pattern]
    channels: tuple[Channel, ...]
    calendar: Calendar
    settings: Settings
    # For each contract, the outrights of the day that was last asked for.
    _listed: dict[Contract, dict[Expiry, list[Instrument]]] = field(default_factory=dict, init=False)

    @cached_property
    def products(self) -> dict[str, Contract]:
        return {contract.product: contract for contract in self.contracts.values()}

    @cached_property
    def _block_starts(self) -> list[int]:
        return sorted(self.contracts)

    def outrights(self, contract: Contract, day: date) -> list[Instrument]:
        """What is listed on a day: by expiry, then strike, call before put.

        An instrument stays listed to its expiry, even where its last trading day is earlier.
        """
        if contract.warrant is not None:
            return listing.warrants_of(contract, day)
        known = self._listed.get(contract, {})
        listed = self._listed[contract] = {
            expiry: known.get(expiry) or listing.outrights_of(contract, self.calendar, expiry)
            for expiry in listing.expiries_of(contract, self.calendar, day)
        }
        return [instrument for instruments in listed.values() for instrument in instruments]

    def series(self, contract: Contract, expiry: date, strike: int, kind: InstrumentKind) -> Instrument:
        """An option at any strike. The caller checks that its expiry is listed today."""
        listing.check_strike(contract, strike)
        if kind not in (InstrumentKind.CALL, InstrumentKind.PUT):
            raise ValueError(f"a series is a call or a put, not a {kind}")
        if contract.expiries is None or not date(1970, 1, 1) <= expiry <= _LAST_WIRE_DATE:
            raise ValueError(f"{contract.product} has no expiry on {expiry}")
        found = next(contract.expiries.coming(self.calendar, expiry))
        if found.day != expiry:
            raise ValueError(f"{contract.product} has no expiry on {expiry}; the next is on {found.day}")
        return listing.outright(contract, self.calendar, found, strike, InstrumentKind(kind))

    def contract_of(self, symbol_index: int) -> Contract | None:
        """The contract whose block holds an index, whether or not an instrument has that index today."""
        position = bisect_right(self._block_starts, symbol_index)
        if not position:
            return None
        contract = self.contracts[self._block_starts[position - 1]]
        return contract if symbol_index - contract.symbol_index < listing.BLOCK_SIZES[contract.kind] else None

    def strategy_indexes(self, contract: Contract) -> range:
        """Reserved for the strategies that are created at run time."""
        return listing.block(contract)[1 : listing.FIRST_OUTRIGHT]
