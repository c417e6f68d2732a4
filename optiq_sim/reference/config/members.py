"""Firms and their logical accesses."""

from collections.abc import Mapping
from typing import Annotated, Final

from pydantic import Field

from optiq_sim.reference.config.fields import FirmId, Name, Table, each, fits, key, one_of
from optiq_sim.reference.config.settings import SbeVersion
from optiq_sim.reference.members import Access, AccessKind, CopyFilter, CopyKind, Firm, Role, Segment
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.reference.vocabulary import AccountType, TradingCapacity

MAX_ACCESS_ID: Final = 2**32 - 2

_ACCOUNTS: Final = {
    Role.BROKER: (AccountType.CLIENT, AccountType.STRUCTURED_PRODUCT_MARKET_MAKER),
    Role.DEALER: (AccountType.HOUSE, AccountType.STRUCTURED_PRODUCT_MARKET_MAKER),
    Role.RETAIL: (AccountType.RETAIL,),
    Role.MARKET_MAKER: (AccountType.LIQUIDITY_PROVIDER, AccountType.STRUCTURED_PRODUCT_MARKET_MAKER),
}
_ROLE_NEEDED: Final = {AccessKind.MARKET_MAKING: Role.MARKET_MAKER, AccessKind.RISK: Role.RISK_MANAGER}

Rate = Annotated[int, Field(ge=1, le=10_000_000)]


class FirmConfig(Table):
    name: Annotated[str, fits(60)] = key("Shown to people. The firm id by default.", "")
    roles: tuple[Annotated[Role, one_of(Role)], ...] = key(
        "Any of `broker`, `dealer`, `retail`, `market_maker`, `clearer`, `risk_manager`.",
        (Role.BROKER, Role.DEALER),
    )
    segments: tuple[Name, ...] | None = key("Segments on which it gets an access. All by default.", None)
    messages_per_second: Rate | None = key("Throttle of each of its sessions. None by default.", None)
    account_types: tuple[Annotated[AccountType, one_of(AccountType)], ...] | None = key(
        "Its accounts, such as `client`, `house`, `liquidity_provider`. From its roles by default.",
        None,
    )
    trading_capacities: tuple[Annotated[TradingCapacity, one_of(TradingCapacity)], ...] = key(
        "Any of `own_account`, `matched_principal`, `other`.", tuple(TradingCapacity)
    )
    manages: tuple[FirmId, ...] = key("Firms that it clears, or whose risk it manages.", ())
    bilateral: bool = key("It has opted out of clearing on structured products.", False)

    def resolve(self, firm_id: str, firms: Mapping[str, "FirmConfig"]) -> Firm:
        with blame("manages"):
            for managed in self.manages:
                find(firms, managed, "firm")
            if self.manages and not {Role.CLEARER, Role.RISK_MANAGER} & set(self.roles):
                raise ValueError("needs the clearer or risk_manager role")
        accounts = self.account_types
        if accounts is None:
            accounts = tuple(account for role in self.roles for account in _ACCOUNTS.get(role, ()))
        return Firm(
            id=firm_id,
            name=self.name or firm_id,
            roles=frozenset(self.roles),
            account_types=frozenset(map(int, accounts)),
            trading_capacities=frozenset(map(int, self.trading_capacities)),
            managed_firms=frozenset(self.manages),
            bilateral=self.bilateral,
        )

    def access_kind(self) -> AccessKind | None:
        if Role.MARKET_MAKER in self.roles:
            return AccessKind.MARKET_MAKING
        if any(role in _ACCOUNTS for role in self.roles):
            return AccessKind.TRADING
        return AccessKind.RISK if Role.RISK_MANAGER in self.roles else None


class CopyConfig(Table):
    segments: tuple[Name, ...] | None = key("Segments copied. By default, all in the access's market.", None)
    firms: tuple[FirmId, ...] | None = key("Firms copied. By default, the owner and those it manages.", None)
    accesses: tuple[int, ...] | None = key("Copy only these accesses of those firms.", None)
    kinds: tuple[Annotated[CopyKind, one_of(CopyKind)], ...] = key(
        "`trades`, `orders` or both.", (CopyKind.TRADES,), min_length=1
    )

    def resolve(
        self, owner: Firm, home: Segment, firms: Mapping[str, Firm], segments: Mapping[str, Segment]
    ) -> CopyFilter:
        market = {
            name: segment for name, segment in segments.items() if segment.derivatives == home.derivatives
        }
        with blame("segments"):
            for name in self.segments or ():
                find(market, name, "derivatives segment" if home.derivatives else "cash segment")
        with blame("firms"):
            for firm_id in self.firms or ():
                find(firms, firm_id, "firm")
        return CopyFilter(
            segments=frozenset(market if self.segments is None else self.segments),
            firms=frozenset({owner.id, *owner.managed_firms} if self.firms is None else self.firms),
            accesses=None if self.accesses is None else frozenset(self.accesses),
            kinds=frozenset(self.kinds),
        )


class AccessConfig(Table):
    firm: FirmId | None = key("The owner. Required, unless the id is one that a firm gets anyway.", None)
    segment: Name | None = key("Its segment. Required likewise.", None)
    kind: Annotated[AccessKind, one_of(AccessKind)] | None = key(
        "`trading`, `market_making`, `risk` or `drop_copy`. From the owner's roles by default.", None
    )
    enabled: bool = key("A disabled access is refused at logon.", True)
    also_for: tuple[FirmId, ...] = key("Other firms that it may act for.", ())
    messages_per_second: Rate | None = key("Throttle of each session. The owner's by default.", None)
    sponsored: bool = key("All its orders must be flagged as direct electronic access.", False)
    service_bureau: int | None = key(
        "Three digits that must lead its negative client order ids.", None, ge=1, le=922
    )
    sbe_version: SbeVersion | None = key("Reply in this older SBE version.", None)
    filter: CopyConfig | None = key("What a drop copy access receives.", None)

    def resolve(
        self,
        access_id: int,
        configs: Mapping[str, FirmConfig],
        firms: Mapping[str, Firm],
        segments: Mapping[str, Segment],
    ) -> Access:
        if self.firm is None or self.segment is None:
            raise ConfigError("this key is required", ("segment" if self.firm else "firm",))
        with blame("firm"):
            owner = find(firms, self.firm, "firm")
        with blame("segment"):
            segment = find(segments, self.segment, "segment")
        with blame("also_for"):
            served = {firm_id: find(firms, firm_id, "firm") for firm_id in (owner.id, *self.also_for)}
        with blame("kind"):
            kind = self._kind(configs[owner.id])
        rate, copy = self.messages_per_second or configs[owner.id].messages_per_second, None
        with blame("filter"):
            if kind is AccessKind.DROP_COPY:
                rate, copy = None, (self.filter or CopyConfig()).resolve(owner, segment, firms, segments)
            elif self.filter:
                raise ValueError("only a drop_copy access has a filter")
        return Access(
            id=access_id,
            kind=kind,
            firm=owner,
            firms=served,
            segment=segment,
            enabled=self.enabled,
            messages_per_second=rate,
            sponsored=self.sponsored,
            service_bureau=self.service_bureau,
            sbe_version=self.sbe_version,
            copy=copy,
        )

    def _kind(self, owner: FirmConfig) -> AccessKind:
        kind = self.kind or owner.access_kind()
        if kind is None:
            raise ValueError(
                f"this key is required, as the roles of firm {self.firm} imply no kind of access"
            )
        if kind in _ROLE_NEEDED and _ROLE_NEEDED[kind] not in owner.roles:
            raise ValueError(f"a {kind} access needs firm {self.firm} to have the {_ROLE_NEEDED[kind]} role")
        if kind is AccessKind.DROP_COPY and self.messages_per_second:
            raise ValueError("a drop_copy access is never throttled")
        return kind


def resolve_accesses(
    listed: Mapping[str, AccessConfig],
    configs: Mapping[str, FirmConfig],
    firms: Mapping[str, Firm],
    segments: Mapping[str, Segment],
) -> dict[int, Access]:
    """Each firm's own accesses, as changed and added to by those listed."""
    entries: dict[str, AccessConfig] = {}
    owners = {access.firm for access in listed.values()}
    for firm_id, config in configs.items():
        with blame("firms", firm_id):
            entries |= _own_accesses(firm_id, config, segments, has_listed=firm_id in owners)
    for name, entry in listed.items():
        own = entries.get(name, entry)
        entries[name] = entry.model_copy(
            update={"firm": entry.firm or own.firm, "segment": entry.segment or own.segment}
        )
    resolved = each(
        "accesses", entries, lambda name, entry: entry.resolve(int(name), configs, firms, segments)
    )
    accesses = {access.id: access for access in resolved.values()}
    for access in accesses.values():
        with blame("accesses", str(access.id), "filter", "accesses"):
            _check_copied(access.copy, accesses)
    return accesses


def _own_accesses(
    firm_id: str, config: FirmConfig, segments: Mapping[str, Segment], has_listed: bool
) -> dict[str, AccessConfig]:
    with blame("segments"):
        names = segments if config.segments is None else config.segments
        chosen = [find(segments, name, "segment") for name in names]
    if not chosen or config.access_kind() is None:
        return {}
    if not firm_id.isdigit() or int(firm_id) * 100 + 99 > MAX_ACCESS_ID:
        if has_listed:
            return {}
        raise ValueError("no 32-bit access id follows from this firm id; list its access under [accesses]")
    return {
        str(int(firm_id) * 100 + segment.number): AccessConfig(firm=firm_id, segment=segment.name)
        for segment in chosen
    }


def _check_copied(copy: CopyFilter | None, accesses: Mapping[int, Access]) -> None:
    if copy is None:
        return
    for access_id in sorted(copy.accesses or ()):
        access = accesses.get(access_id)
        if access is None or access.segment.name not in copy.segments or copy.firms.isdisjoint(access.firms):
            raise ValueError(f"{access_id} is not an access of the copied firms on the copied segments")
