"""A running exchange as a test sees it: members, the feed, instruments and the operator's controls."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import date, datetime
from datetime import time as time_of_day
from typing import Any, Final

from optiq_sim.testkit.control import Control
from optiq_sim.testkit.errors import KitError
from optiq_sim.testkit.feed import FeedListener
from optiq_sim.testkit.instruments import Instrument, Price, Scales, as_decimal
from optiq_sim.testkit.member import Member
from optiq_sim.testkit.wire.base import Identity, Wire
from optiq_sim.testkit.wire.fix import FixWire
from optiq_sim.testkit.wire.sbe import SbeWire

WIRES: Final[Mapping[str, type[Wire]]] = {"sbe": SbeWire, "fix": FixWire}

_SEGMENT_NUMBERS: Final = {"SP": 4, "CMO": 8, "IDD": 11, "EQD": 12}


class ExchangeHandle:
    """Made by `start_exchange`, `connect` or the `optiq` fixture, which also close what it has opened."""

    def __init__(self, control: Control, endpoints: Mapping[str, Any], first_client_order_id: int) -> None:
        self.control = control
        self.endpoints = endpoints
        self.scales = Scales()
        self._members: list[Member] = []
        self._opened = AsyncExitStack()
        # One series for all sessions, because an id that has traded is barred to its whole firm.
        self._client_order_ids = itertools.count(first_client_order_id)

    async def close(self) -> None:
        await self._opened.aclose()

    async def member(
        self,
        firm: str = "00001001",
        segment: str = "IDD",
        *,
        protocol: str = "sbe",
        partition: int | None = None,
        access: int | None = None,
        queueing: bool = False,
        logon: bool = True,
    ) -> Member:
        """A session, by default on the firm's usual access and the segment's first partition."""
        wanted = {"segment": segment, "protocol": protocol, "partition": partition}
        endpoint = self._endpoint("order_entry", wanted)
        access = _usual_access(firm, segment) if access is None else access
        identity = Identity(firm=firm, access=access, partition=endpoint["partition"], queueing=queueing)
        return await self._open(WIRES[protocol](identity, self.scales), endpoint, logon)

    async def drop_copy(
        self,
        firm: str = "00003002",
        market: str = "derivatives",
        *,
        segment: str | None = None,
        access: int | None = None,
        logon: bool = True,
    ) -> Member:
        """It gets the same classes of report as a trading session. `segment` is for `serve --processes`."""
        served = [row["segments"] for row in self.endpoints["drop_copy"] if row["market"] == market]
        fitting = [segments for segments in served if segment in (None, *segments)]
        if served and len(fitting) != 1:
            names = ", ".join(name for segments in served for name in segments)
            raise KitError(f"name the segment whose {market} drop copy you want: one of {names}")
        endpoint = self._endpoint(
            "drop_copy", {"market": market} | ({"segments": fitting[0]} if served else {})
        )
        access = _usual_access(firm, "IDD" if market == "derivatives" else "SP") if access is None else access
        identity = Identity(firm=firm, access=access, partition=endpoint["partition"])
        return await self._open(FixWire(identity, self.scales), endpoint, logon)

    async def feed(self, *segments: str, packs: Collection[str] | None = None) -> FeedListener:
        """A listener that joins now: by default, every channel of every segment served."""
        listener = FeedListener(self.endpoints["market_data"], segments=segments or None, packs=packs)
        return await self._opened.enter_async_context(listener)

    async def instrument(
        self, product: str, *, expiry: int | date = 0, kind: str | None = None, strike: Price | None = None
    ) -> Instrument:
        """An outright. `expiry` is a date, or counts from 0; an option is by default the middle call."""
        listed = [each for each in await self.control.instruments(product, kind) if each.kind != "strategy"]
        dates = list(dict.fromkeys(each.expiry for each in listed))
        wanted = dates[expiry] if isinstance(expiry, int) and -len(dates) <= expiry < len(dates) else expiry
        found = [
            each
            for each in listed
            if each.expiry == wanted
            and (kind is not None or each.kind != "put")
            and (strike is None or each.strike == as_decimal(strike))
        ]
        if not found:
            asked = f"expiry {expiry}" + (f" and strike {strike}" if strike is not None else "")
            choices = ", ".join(map(str, dates)) or "none"
            raise KitError(f"{product} has no {kind or 'outright'} with {asked}; its expiries: {choices}")
        instrument = found[len(found) // 2]
        self.scales.learn(instrument)
        return instrument

    async def sync(self) -> None:
        """Returns once all that members have sent is answered, and the answers have been received."""
        await self._ping_members()
        await self.control.clock()
        await self._ping_members()

    async def advance(self, seconds: float) -> None:
        await self._ping_members()
        await self.control.advance(seconds)

    async def advance_to(self, moment: datetime | time_of_day | str) -> None:
        await self._ping_members()
        await self.control.advance_to(moment)

    async def next_day(self, at: time_of_day | str | None = None) -> None:
        """Logs every member out. Each can then `logon` again."""
        await self._start_afresh("/v1/clock/next-day", {} if at is None else {"at": at})

    async def reset(self) -> None:
        """Closes every member's connection. Each can then `logon` again."""
        await self._start_afresh("/v1/reset", {})

    async def _start_afresh(self, path: str, body: Mapping[str, Any]) -> None:
        await self._ping_members()
        await self.control.post(path, **body)
        for member in self._members:
            await member.wait_closed()
            member.restart_numbers()

    async def _ping_members(self) -> None:
        await asyncio.gather(*(member.ping() for member in self._members))

    async def _open(self, wire: Wire, endpoint: Mapping[str, Any], logon: bool) -> Member:
        member = Member(wire, endpoint["host"], endpoint["port"], self.control, self._client_order_ids)
        self._members.append(member)
        self._opened.push_async_callback(member.close)
        if logon:
            await member.logon()
        return member

    def _endpoint(self, kind: str, wanted: Mapping[str, Any]) -> Mapping[str, Any]:
        given = {key: value for key, value in wanted.items() if value is not None}
        found: list[Mapping[str, Any]] = [row for row in self.endpoints[kind] if given.items() <= row.items()]
        if not found:
            served = ", ".join(" ".join(str(row[key]) for key in wanted) for row in self.endpoints[kind])
            asked = " ".join(map(str, given.values()))
            raise KitError(
                f"there is no {kind.replace('_', ' ')} for {asked} (there are: {served or 'none'})"
            )
        return found[0]


def _usual_access(firm: str, segment: str) -> int:
    if not firm.isdecimal() or segment not in _SEGMENT_NUMBERS:
        raise KitError(f"firm {firm!r} has no usual access on {segment}: give the access's id")
    return int(firm) * 100 + _SEGMENT_NUMBERS[segment]


@asynccontextmanager
async def connect(url: str, *, token: str | None = None) -> AsyncIterator[ExchangeHandle]:
    """A handle on the exchange whose control API is at `url`."""
    async with Control(url, token) as control:
        # Earlier clients may have used any small id.
        handle = ExchangeHandle(control, await control.get("/v1/endpoints"), time.time_ns() // 1000)
        try:
            yield handle
        finally:
            await handle.close()
