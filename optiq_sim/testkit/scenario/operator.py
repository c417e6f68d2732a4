"""What the operator and the clock can do: "operator suspends M1", "clock advances 10 seconds"."""

import re
from collections.abc import Mapping
from typing import Any, Final, NamedTuple

from optiq_sim.reference.config.fields import number
from optiq_sim.reference.reading import find
from optiq_sim.testkit.handle import ExchangeHandle
from optiq_sim.testkit.scenario.phrases import Value, Words, arguments, single, take_head
from optiq_sim.testkit.scenario.values import Names, is_variable


class Route(NamedTuple):
    """In the path, `{target}` is "contracts/N" or "instruments/N", and `{contract}` is the target's."""

    method: str
    path: str
    positional: str = ""
    implied: Mapping[str, Any] = {}


OPERATOR_VERBS: Final[dict[str, Route]] = {
    "set_phase": Route("POST", "/v1/contracts/{contract}/phase", "target phase"),
    "halt": Route("POST", "/v1/contracts/{contract}/phase", "target", {"phase": "halted"}),
    "suspend": Route("POST", "/v1/{target}/suspend", "target"),
    "reserve": Route("POST", "/v1/{target}/reserve", "target"),
    "reopen": Route("POST", "/v1/{target}/reopen", "target"),
    "change": Route("PATCH", "/v1/{target}", "target"),
    "lift_safeguards": Route("PATCH", "/v1/contracts/{contract}", "target", {"safeguards": False}),
    "restore_safeguards": Route("PATCH", "/v1/contracts/{contract}", "target", {"safeguards": True}),
    "settle": Route("POST", "/v1/contracts/{contract}/settle", "target"),
    "set_settlement_price": Route("POST", "/v1/{target}/settlement-price", "target price"),
    "knock_in": Route("POST", "/v1/warrants/{contract}/knock-in", "target"),
    "knock_out": Route("POST", "/v1/warrants/{contract}/knock-out", "target"),
    "move": Route("PATCH", "/v1/underlyings/{name}", "name price"),
    "cancel_orders": Route("POST", "/v1/orders/cancel", "symbol_index"),
    "bust": Route("POST", "/v1/trades/bust", "symbol_index execution_id"),
    "inject": Route("POST", "/v1/faults", "kind"),
    "clear_faults": Route("DELETE", "/v1/faults"),
    "fail_over_partition": Route("POST", "/v1/partitions/{name}/failover", "name"),
    "stall_standby": Route("POST", "/v1/partitions/{name}/stall-standby", "name"),
    "log_out_access": Route("POST", "/v1/accesses/{name}/logout", "name"),
    **{
        f"{action}_firm": Route("POST", "/v1/firms/{name}/kill-switch", "name", {"action": action})
        for action in ("suspend", "kill", "clear")
    },
    **{method.lower(): Route(method, "{path}", "path") for method in ("POST", "PATCH", "PUT", "DELETE")},
}
_SUSPEND_CONTRACT: Final = Route("POST", "/v1/contracts/{contract}/phase", "target", {"phase": "suspended"})
_SECONDS: Final = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}


async def operate(exchange: ExchangeHandle, words: Words, more: Mapping[str, Any], names: Names) -> Any:
    """`more` goes into the body as it is. Returns the control API's answer."""
    verb, words = take_head(words, OPERATOR_VERBS, "something that the operator does")
    route = OPERATOR_VERBS[verb]
    given = arguments(words, route.positional.split())
    places: dict[str, Any] = {}
    for key in {"target", "name", "path"}.intersection(route.positional.split()):
        if key not in given:
            raise ValueError(f"no {key} is given")
        places[key] = single(given.pop(key))
    if "target" in places:
        target = names.instrument(places["target"])
        kind = "contracts" if target.kind == "contract" else "instruments"
        places = {"target": f"{kind}/{target.symbol_index}", "contract": target.contract.symbol_index}
        route = _SUSPEND_CONTRACT if (verb, kind) == ("suspend", "contracts") else route
    path = re.sub(r"\{(\$?\w+)\}", lambda name: _in_path(name[1], names), route.path.format(**places))
    if not path.startswith("/"):
        raise ValueError(f"{path!r} is not a route; write it like /v1/clock/advance")
    body = {**route.implied, **{key: _json(key, value, names) for key, value in given.items()}, **more}
    return await exchange.control.call(route.method, path, body or None)


def _in_path(name: str, names: Names) -> str:
    return str(names.variable(name) if is_variable(name) else names.instrument(name).symbol_index)


def _json(key: str, value: Value, names: Names) -> Any:
    """The control API reads numbers and switches from text itself."""
    if not isinstance(value, str):
        return [_json(key, word, names) for words in value for word in words]
    if is_variable(value):
        return names.variable(value)
    if key.endswith("symbol_index") and not value.isdecimal():
        return names.instrument(value).symbol_index
    return names.order(value).order_id if key == "order_id" and not value.isdecimal() else value


async def move_clock(exchange: ExchangeHandle, words: Words) -> None:
    verb, words = take_head(words, ("advance", "go_to", "go_to_next_day"), "something that the clock does")
    given = {
        key: single(value) for key, value in arguments(words, ("time", "unit"), ("time", "unit")).items()
    }
    if verb == "go_to_next_day":
        await exchange.next_day(given.get("time"))
    elif "time" not in given:
        raise ValueError('no time is given; write "advances 10 seconds" or "goes to 17:30"')
    elif ":" in given["time"]:
        await exchange.advance_to(given["time"])
    else:
        unit = find(_SECONDS, given.get("unit", "second").lower().removesuffix("s"), "unit")
        await exchange.advance(float(number(given["time"]) * unit))
