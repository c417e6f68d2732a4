"""Short codes, MiFID flags and clearing data: from Parties and NestedParties, and back.

Role 3 has three meanings. In the first Parties entry it is a client who executes for itself; in the second,
or in NestedParties with source P, the client's short code; with source D, the clearing client id.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_codecs.fix.encoder import encode_group, fit
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.values import OutOfRangeError
from optiq_sim.engine.requests import NO_CLEARING, Clearing, MemberRequest, NewOrder
from optiq_sim.oeg.fix.faults import out_of_range
from optiq_sim.reference.vocabulary import Mifid

SHORT_CODE: Final = "P"
PROPRIETARY: Final = "D"
CLIENT: Final = 3
CLEARING_FIRM: Final = 4
TRADER: Final = 12
BROKER: Final = 26
INVESTOR: Final = 122
NO_ROLE: Final = 999
ALGORITHM: Final = 22
FIRM: Final = 23
NO_QUALIFIER: Final = 99

_DIRECT_ACCESS: Final = 5  # OrderOrigination
_RISK_REDUCTION: Final = 3  # OrderAttributeType
_CLIENT_CODES: Final = {0: 1, 1: 2}  # by OrderAttributeType: aggregated, and pending allocation
_NESTED_ROLES: Final = frozenset(
    {(SHORT_CODE, INVESTOR), (SHORT_CODE, CLIENT), (SHORT_CODE, BROKER)}
    | {(PROPRIETARY, CLEARING_FIRM), (PROPRIETARY, CLIENT)}
)
_CLEARING_TAGS: Final = frozenset(
    {"LongClientID", "Account", "TechnicalOrdType", "PostingAction", "ClearingInstruction", "Text"}
)


class Echo(NamedTuple):
    """A FIX request's `echo`: what reports must repeat and the market's requests have no place for."""

    role: int = NO_ROLE
    qualifier: int = NO_QUALIFIER
    investment_qualifier: int | None = NO_QUALIFIER
    client_qualifier: int | None = NO_QUALIFIER
    broker_qualifier: int | None = NO_QUALIFIER
    attributes: tuple[int, ...] | None = None
    on_behalf: bool = False  # it had OnBehalfOfCompID
    extra: Any = None  # the feature's own


_FROM_SBE: Final = Echo()


class Parties(NamedTuple):
    execution_code: int | None
    client_code: int | None
    investment_code: int | None
    broker_code: int | None
    clearing_firm: str | None
    clearing_client: str | None
    mifid: int
    echo: Echo


def read_parties(message: Fields, side: Fields | None = None) -> Parties:
    """`side` is the group entry that holds NestedParties, where the message itself does not."""
    holder = message if side is None else side
    attributes = (*message.get("NoOrderAttributes", ()), *holder.get("NoNestedOrderAttributes", ()))
    return _parties(
        _rows(message.get("NoPartyIDs", ())),
        _rows(holder.get("NoNestedPartyIDs", ())),
        _rows(attributes) if attributes else (),
        "OrderOrigination" in message,
        message.get("FRMARAMPLP") == 1,
        "OnBehalfOfCompID" in message,
    )


_Rows = tuple[tuple[Any, ...], ...]


def _rows(entries: Sequence[Fields]) -> _Rows:
    """Group entries keep the dictionary's order, so their values make a key."""
    if len(entries) == 1:
        return (tuple(entries[0].values()),)
    return tuple(tuple(entry.values()) for entry in entries)


@lru_cache(maxsize=1024)
def _parties(main: _Rows, nested: _Rows, flags: _Rows, direct: bool, amp: bool, on_behalf: bool) -> Parties:
    _check_main(main)
    execution_code, _, role, qualifier = main[0] if main else (None, SHORT_CODE, NO_ROLE, NO_QUALIFIER)
    found = _nested_by_role(nested)
    investment_code, investment_qualifier = found.get((SHORT_CODE, INVESTOR), (None, None))
    broker_code, broker_qualifier = found.get((SHORT_CODE, BROKER), (None, None))
    client_code, client_qualifier = found.get((SHORT_CODE, CLIENT), (None, None))
    if len(main) > 1:
        client_code, _, _, client_qualifier = main[1]
    attributes = tuple(row[0] for row in flags if row[1:] == (True,))
    if client_code is None:
        client_code = next((_CLIENT_CODES[each] for each in attributes if each in _CLIENT_CODES), None)
    mifid = (
        Mifid.DEA * direct
        | Mifid.INVESTMENT_ALGO * (investment_qualifier == ALGORITHM)
        | Mifid.EXECUTION_ALGO * (qualifier == ALGORITHM)
        | Mifid.COMMODITY_DERIVATIVE * (_RISK_REDUCTION in attributes)
        | Mifid.FRMARAMPLP * amp
    )
    return Parties(
        execution_code,
        client_code,
        investment_code,
        broker_code,
        found.get((PROPRIETARY, CLEARING_FIRM), (None,))[0],
        found.get((PROPRIETARY, CLIENT), (None,))[0],
        mifid,
        Echo(
            role, qualifier, investment_qualifier, client_qualifier, broker_qualifier, attributes, on_behalf
        ),
    )


def _check_main(main: _Rows) -> None:
    for index, (_, _, role, qualifier) in enumerate(main):
        if role == NO_ROLE or (index and role != CLIENT):
            raise out_of_range("PartyRole", "must be 12 or 3 in the first entry, and 3 in the second")
        if qualifier == NO_QUALIFIER:
            raise out_of_range("PartyRoleQualifier", "99 is only for reports of orders entered over SBE")


def _nested_by_role(nested: _Rows) -> dict[tuple[str, int], tuple[Any, int | None]]:
    found: dict[tuple[str, int], tuple[Any, int | None]] = {}
    for party, source, role, *rest in nested:
        if (source, role) not in _NESTED_ROLES or (source, role) in found:
            raise out_of_range("NestedPartyRole", f"{role} is repeated, or does not go with source {source}")
        if rest == [NO_QUALIFIER]:
            raise out_of_range(
                "NestedPartyRoleQualifier", "99 is only for reports of orders entered over SBE"
            )
        found[source, role] = (
            _short_code(party) if source == SHORT_CODE else party,
            rest[0] if rest else None,
        )
    return found


def _short_code(text: str) -> Any:
    try:
        return dictionary().by_name["PartyID"].kind.read(text.encode())
    except OutOfRangeError as limits:
        raise out_of_range("NestedPartyID", f"is the short code {text}: {limits}") from None
    except ValueError as error:
        raise FixError(
            RejectReason.WRONG_DATA_FORMAT, 524, f"NestedPartyID (524) is {text!r}: {error}"
        ) from None


def read_clearing(holder: Fields, parties: Parties) -> Clearing:
    """`holder` is the message or side that has the clearing tags."""
    if _CLEARING_TAGS.isdisjoint(holder) and not (parties.clearing_firm or parties.clearing_client):
        return NO_CLEARING
    return Clearing(
        firm=parties.clearing_firm,
        client_id=parties.clearing_client,
        long_client_id=holder.get("LongClientID"),
        account=holder.get("Account"),
        technical_origin=holder.get("TechnicalOrdType"),
        open_close=holder.get("PostingAction", 0),
        instruction=holder.get("ClearingInstruction"),
        free_text=holder.get("Text"),
    )


def echo_of(request: MemberRequest) -> Echo:
    """An order entered over SBE has no roles or qualifiers to show, and gets Optiq's 999 and 99."""
    echo = request.echo or _FROM_SBE
    return echo if isinstance(echo, Echo) else Echo(*echo)  # a stored one comes back as a list


def party(code: int, role: int, qualifier: int = NO_QUALIFIER) -> Fields:
    return {"PartyID": code, "PartyIDSource": SHORT_CODE, "PartyRole": role, "PartyRoleQualifier": qualifier}


def execution_party(request: MemberRequest) -> bytes | None:
    """NoPartyIDs with the execution short code, for any message."""
    if request.execution_code is None:
        return None
    echo = echo_of(request)
    return _encoded_party(request.execution_code, echo.role, echo.qualifier)


@lru_cache(maxsize=1024)
def _encoded_party(code: int, role: int, qualifier: int) -> bytes:
    return encode_group("8", "NoPartyIDs", [party(code, role, qualifier)])


def mifid_fields(request: MemberRequest) -> Fields:
    attributes: Sequence[int] | None = echo_of(request).attributes
    if attributes is None:
        attributes = [each for each, code in _CLIENT_CODES.items() if code == request.client_code]
        attributes += [_RISK_REDUCTION] if request.mifid & Mifid.COMMODITY_DERIVATIVE else []
    return {
        "OrderOrigination": _DIRECT_ACCESS if request.mifid & Mifid.DEA else None,
        "NoOrderAttributes": [
            {"OrderAttributeType": each, "OrderAttributeValue": True} for each in attributes[:2]
        ],
    }


def nested_parties(terms: NewOrder) -> list[Fields]:
    echo = echo_of(terms)
    by_attribute = any(_CLIENT_CODES.get(each) == terms.client_code for each in echo.attributes or ())
    rows = (
        (terms.investment_code, SHORT_CODE, INVESTOR, echo.investment_qualifier),
        (None if by_attribute else terms.client_code, SHORT_CODE, CLIENT, echo.client_qualifier),
        (terms.broker_code, SHORT_CODE, BROKER, echo.broker_qualifier),
        (fit("NestedPartyID", terms.clearing.firm), PROPRIETARY, CLEARING_FIRM, None),
        (
            fit("NestedPartyID", terms.clearing.client_id),
            PROPRIETARY,
            CLIENT,
            FIRM if terms.echo else NO_QUALIFIER,
        ),
    )
    return [
        {
            "NestedPartyID": str(code),
            "NestedPartyIDSource": source,
            "NestedPartyRole": role,
            "NestedPartyRoleQualifier": qualifier,
        }
        for code, source, role, qualifier in rows
        if code is not None
    ]


def clearing_fields(clearing: Clearing) -> Fields:
    fields = {
        "ClearingInstruction": clearing.instruction,
        "Text": clearing.free_text,
        "Account": clearing.account,
        "TechnicalOrdType": clearing.technical_origin,
        "PostingAction": clearing.open_close or None,
        "LongClientID": clearing.long_client_id,
    }
    return {name: fit(name, value) for name, value in fields.items()}
