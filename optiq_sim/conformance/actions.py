"""The messages that a member can be told to send: how each is put into words, and how it is checked.

Terms hold the market's enumerations, and prices as Decimals. They reach the member as plain JSON.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import Enum
from operator import attrgetter
from string import Formatter
from typing import Any, Final, NamedTuple

from optiq_sim.engine import requests
from optiq_sim.engine.crosses.requests import CrossOrder
from optiq_sim.engine.hybrid.requests import PriceInput, ProviderCommand
from optiq_sim.engine.quoting.requests import ProtectionRequest, Quotes, SignIn
from optiq_sim.engine.risk.requests import GetRiskControls, RiskCommand
from optiq_sim.engine.strategies.requests import DefineStrategy
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder
from optiq_sim.reference.vocabulary import Instruction

Terms = Mapping[str, Any]
Reader = Callable[[Any], Any]


class Action(NamedTuple):
    request: type[requests.MemberRequest]
    sentence: str  # the terms that it does not name are listed after it
    readers: Mapping[str, Reader] = {}  # for the terms that are not the request's own fields

    def read(self, request: requests.MemberRequest, key: str) -> Any:
        return self.readers[key](request) if key in self.readers else getattr(request, key)


def _has(bit: Instruction) -> Reader:
    return lambda request: bool(request.instructions & bit)


def _each(group: str, **fields: str) -> Reader:
    return lambda request: [
        {key: attrgetter(path)(entry) for key, path in fields.items()} for entry in getattr(request, group)
    ]


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


_ORDER: Final[dict[str, Reader]] = {
    "persist": _has(Instruction.PERSIST),
    "cancel_resting_on_self_trade": _has(Instruction.STP_RESTING),
    "by_client_order_id": lambda request: request.order_id is None,
    "stop_price": attrgetter("options.stop_price"),
    "min_quantity": attrgetter("options.min_quantity"),
    "disclosed_quantity": attrgetter("options.disclosed_quantity"),
    "free_text": attrgetter("clearing.free_text"),
    "account": attrgetter("clearing.account"),
}
_QUOTE_FIELDS: Final = _same("symbol_index", "bid_size", "bid_price", "offer_size", "offer_price")

ACTIONS: Final = {
    "new_order": Action(
        requests.NewOrder, "Enter order {order}: {side} {quantity} of {symbol_index}", _ORDER
    ),
    "amend": Action(requests.AmendOrder, "Amend order {order} to a total of {quantity} at {price}", _ORDER),
    "cancel": Action(requests.CancelOrder, "Cancel order {order}", _ORDER),
    "query": Action(requests.OpenOrderRequest, "Ask for the status of order {order}"),
    "take_over": Action(requests.OwnershipRequest, "Take ownership of order {order_id} in {symbol_index}"),
    "mass_cancel": Action(requests.MassCancel, "Send a mass cancel for {symbol_index}"),
    "request_quote": Action(requests.QuoteRequest, "Request a quote for {quantity} of {symbol_index}"),
    "sign_in": Action(SignIn, "Sign in as a market maker on contract {symbol_index}"),
    "quote": Action(
        Quotes, "Send one message of quotes: {entries}", {"entries": _each("entries", **_QUOTE_FIELDS)}
    ),
    "protect": Action(
        ProtectionRequest,
        "Send a protection request ({command}) for contract {symbol_index}: {protections}",
        {"protections": _each("protections", type="protection_type", **_same("limit", "action"))},
    ),
    "create_strategy": Action(
        DefineStrategy,
        "Create a strategy of code {code} on contract {symbol_index}, with the legs {legs}",
        {"legs": _each("legs", **_same("symbol_index", "side", "ratio"))},
    ),
    "wholesale": Action(
        NewWholesaleOrder,
        "Send a large in scale wholesale: {side} {quantity} of {symbol_index} at {price}",
        {"symbol_index": lambda request: request.legs[0].terms.symbol_index if request.legs else None},
    ),
    "request_cross": Action(
        CrossOrder,
        "Request a cross of {quantity} of {symbol_index} at {price}",
        {
            "buyer": lambda request: request.parties[0].account_type,
            "seller": lambda request: request.parties[-1].account_type,
        },
    ),
    "respond_to_cross": Action(
        CrossOrder, "Respond to the cross with order {order}: {side} {quantity} of {symbol_index} at {price}"
    ),
    "provider_command": Action(ProviderCommand, "Send the provider's command {action} for {symbol_index}"),
    "price_input": Action(PriceInput, "Send a price input of type {price_type} for {symbol_index}"),
    "risk_command": Action(
        RiskCommand,
        "Send a RiskGuard command of kind {kind} for firm {target_firm}",
        {
            "target_firm": lambda request: request.command.target and request.command.target.firm,
            **{
                key: attrgetter(f"command.{key}")
                for key in (
                    "kind",
                    "active",
                    "contract",
                    "purge",
                    "size_limit",
                    "long_limit",
                    "short_limit",
                    "action",
                )
            },
        },
    ),
    "get_risk_controls": Action(
        GetRiskControls,
        "Ask for your risk controls on firm {target_firm}",
        {"target_firm": lambda request: request.target and request.target.firm},
    ),
}


def plain(value: Any) -> Any:
    """As JSON has it."""
    if isinstance(value, Enum):
        return value.name.lower()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return str(value) if isinstance(value, Decimal) else value


def spoken(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {spoken(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(spoken, value)) or "none"
    if isinstance(value, Enum):
        return value.name.lower().replace("_", " ")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)


def sentence(template: str, terms: Terms) -> str:
    named = {name for _, name, _, _ in Formatter().parse(template)}
    rest = {key: value for key, value in terms.items() if key not in named}
    text = template.format_map({key: spoken(value) for key, value in terms.items()})
    return f"{text}, with {spoken(rest)}." if rest else f"{text}."


def in_kind_of(wanted: Any, actual: Any, decimals: int) -> Any:
    """Makes what the engine holds comparable to a term, and fit to show beside it."""
    if isinstance(wanted, Decimal) and actual is not None:
        return Decimal(actual).scaleb(-decimals)
    if isinstance(wanted, Enum):
        return next((member for member in type(wanted) if member == actual), actual)
    if isinstance(wanted, Mapping):
        return {key: in_kind_of(each, actual[key], decimals) for key, each in wanted.items()}
    if isinstance(wanted, list) and len(wanted) == len(actual):
        return [in_kind_of(one, other, decimals) for one, other in zip(wanted, actual, strict=True)]
    return actual


def is_same_answer(wanted: Any, given: Any) -> bool:
    """A number may come as text, with any number of zeros after it, and a word in any case."""
    if isinstance(wanted, Mapping):
        return isinstance(given, dict) and all(is_same_answer(wanted[key], given.get(key)) for key in wanted)
    if isinstance(wanted, list | tuple):
        return (
            isinstance(given, list) and len(wanted) == len(given) and all(map(is_same_answer, wanted, given))
        )
    if isinstance(wanted, int | Decimal) and not isinstance(wanted, Enum):
        try:
            return Decimal(str(given)) == wanted
        except ArithmeticError:
            return False
    return str(plain(wanted)).lower() == str(given).strip().lower().replace(" ", "_")
