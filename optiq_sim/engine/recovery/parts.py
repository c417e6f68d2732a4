"""What a partition holds beyond its contracts, books and trades. Each part is one fact."""

from collections.abc import Callable
from typing import Final, NamedTuple

from optiq_sim.engine.engine import Engine
from optiq_sim.engine.hybrid.post_trade import BilateralDay
from optiq_sim.engine.operations import kill_switch
from optiq_sim.engine.quoting.desks import Desk, Protection
from optiq_sim.engine.recovery.instruments import describe, described
from optiq_sim.engine.recovery.layout import (
    DATE,
    DECIMAL,
    Fact,
    Named,
    Record,
    Value,
    packed,
    several,
    unpacked,
)
from optiq_sim.engine.recovery.reports import FILL, KILL, REQUEST, SESSION
from optiq_sim.engine.risk.controls import Control, ControlKind, ExposureLimit, Scope, Target, Threshold
from optiq_sim.engine.risk.exposure import SIDES
from optiq_sim.engine.risk.requests import Enforce
from optiq_sim.engine.vocabulary import KillReason, UserStatus


class Part(NamedTuple):
    tell: Callable[[Engine], Fact]
    restore: Callable[[Engine, Fact], None]


_UNDERLYING: Final = Record(
    dict,
    "price volatility rate previous_close traded suspended",
    price=DECIMAL,
    volatility=DECIMAL,
    rate=DECIMAL,
    previous_close=DECIMAL,
)
_SWITCHED: Final = Record(kill_switch.Target, "firm execution_code client_code")
_THRESHOLD: Final = Record(Threshold, "percent action")
_CONTROL: Final = Record(
    Control,
    "scope by_clearer size_limit exposure_limit alerted",
    scope=Record(
        Scope,
        "manager kind target contract",
        kind=Value(str, ControlKind),
        target=Record(Target, "firm access execution_code client_code"),
    ),
    exposure_limit=Record(ExposureLimit, "long short action thresholds", thresholds=several(_THRESHOLD)),
    alerted=SESSION,
)
_PROTECTIONS: Final = several(Record(Protection, "type limit action position breached"))


def _underlyings(engine: Engine) -> Named:
    return {name: _UNDERLYING.pack(each) for name, each in engine.rules.underlyings.markets.items()}


def _restore_underlyings(engine: Engine, facts: Named) -> None:
    underlyings = engine.rules.underlyings
    for name, underlying in underlyings.markets.items():
        if name in facts:
            _UNDERLYING.load(underlying, facts[name])
            for follow in underlyings.on_moved:
                follow(underlying)


def _strategy_indexes(engine: Engine) -> Fact:
    given = engine.strategies.last_index.items()
    return [{"contract": product.contract.symbol_index, "last": last} for product, last in given]


def _restore_strategy_indexes(engine: Engine, facts: Fact) -> None:
    products = engine.rules.market.products
    engine.strategies.last_index.update({products[each["contract"]]: each["last"] for each in facts})


def _corporate_actions(engine: Engine) -> Named:
    actions = engine.rules.day.corporate_actions
    return {
        "tonight": {name: DECIMAL.pack(ratio) for name, ratio in actions.tonight.items()},
        "adjusted": sorted(product.contract.symbol_index for product in actions.adjusted),
    }


def _restore_corporate_actions(engine: Engine, facts: Named) -> None:
    actions = engine.rules.day.corporate_actions
    actions.tonight = {name: DECIMAL.unpack(ratio) for name, ratio in facts["tonight"].items()}
    actions.adjusted = {engine.rules.market.products[each] for each in facts["adjusted"]}


def _kill_switches(engine: Engine) -> Fact:
    thrown = engine.rules.kill_switches.thrown
    return [_SWITCHED.pack(target) | {"status": int(status)} for target, status in thrown.items()]


def _restore_kill_switches(engine: Engine, facts: Fact) -> None:
    for each in facts:
        engine.rules.kill_switches.throw(_SWITCHED.unpack(each), UserStatus(each["status"]))


def _risk_controls(engine: Engine) -> Fact:
    def breaches(scope: Scope) -> Fact:
        watch = engine.risk_guard.breaches.watch_of(scope)
        return [
            {
                "side": side,
                "passed": packed(_THRESHOLD, watch.passed[side]),
                "action": int(watch.actions[side]),
            }
            for side in SIDES
            if watch
        ]

    return [_CONTROL.pack(each) | {"breaches": breaches(each.scope)} for each in engine.risk_guard.controls]


def _restore_risk_controls(engine: Engine, facts: Fact) -> None:
    for each in facts:
        control = _CONTROL.unpack(each)
        engine.rules.market.handlers[Enforce](Enforce(control, active=True, purge=False))
        if watch := engine.risk_guard.breaches.watch_of(control.scope):
            for breach in each["breaches"]:
                watch.passed[breach["side"]] = unpacked(_THRESHOLD, breach["passed"])
                watch.actions[breach["side"]] = breach["action"]


def _sign_ins(engine: Engine) -> Fact:
    desks = engine.market_making.desks.signed_in.values() if engine.rules.market.segment.derivatives else ()
    return [
        {"sign_in": REQUEST.pack(desk.sign_in), "protections": _PROTECTIONS.pack(desk.protections.values())}
        for desk in desks
    ]


def _restore_sign_ins(engine: Engine, facts: Fact) -> None:
    for each in facts:
        sign_in, protections = REQUEST.unpack(each["sign_in"]), _PROTECTIONS.unpack(each["protections"])
        product = engine.rules.market.products[sign_in.symbol_index]
        desk = Desk(product, sign_in, protections={protection.type: protection for protection in protections})
        engine.market_making.desks.signed_in[product, sign_in.firm, sign_in.execution_code] = desk
        if protections:
            engine.market_making.protections.watch(product)


def _wholesales(engine: Engine) -> Named:
    """No pending transaction outlives a failover, so all that is kept of it is how its orders would end."""
    wholesales, reason = engine.wholesales, KillReason.MARKET_OPERATIONS
    kills = [
        kill for each in wholesales.pending.values() for kill in wholesales.kills(each, reason, each.time)
    ]
    return {"kills": several(KILL).pack(kills)}


def _restore_wholesales(engine: Engine, facts: Named) -> None:
    engine.failover.owed += several(KILL).unpack(facts["kills"])


def _bilateral_day(day: BilateralDay) -> Named:
    return {
        "traded": DATE.pack(day.traded),
        "settles": DATE.pack(day.settles),
        "fills": [
            {"instrument": describe(instrument), "fill": FILL.pack(fill)} for instrument, fill in day.fills
        ],
    }


def _bilateral_files(engine: Engine) -> Named:
    files = engine.warrants.files
    coming = None if files.tonight is files.published else files.tonight
    return {
        "published": files.published and _bilateral_day(files.published),
        "coming": coming and _bilateral_day(coming),
    }


def _restore_bilateral_files(engine: Engine, facts: Named) -> None:
    def day(of: Named) -> BilateralDay:
        fills = [(described(engine, each["instrument"]), FILL.unpack(each["fill"])) for each in of["fills"]]
        return BilateralDay(DATE.unpack(of["traded"]), DATE.unpack(of["settles"]), fills)

    files = engine.warrants.files
    files.published = facts["published"] and day(facts["published"])
    files.tonight = day(facts["coming"]) if facts["coming"] else files.published


UNDERLYINGS: Final = Part(_underlyings, _restore_underlyings)
STRATEGY_INDEXES: Final = Part(_strategy_indexes, _restore_strategy_indexes)
# These are restored once the trades are, and before the orders.
LATER_PARTS: Final = {
    "corporate_actions": Part(_corporate_actions, _restore_corporate_actions),
    "kill_switches": Part(_kill_switches, _restore_kill_switches),
    "risk_controls": Part(_risk_controls, _restore_risk_controls),
    "sign_ins": Part(_sign_ins, _restore_sign_ins),
    "wholesales": Part(_wholesales, _restore_wholesales),
    "bilateral_files": Part(_bilateral_files, _restore_bilateral_files),
}
PARTS: Final = {"underlyings": UNDERLYINGS, "strategy_indexes": STRATEGY_INDEXES, **LATER_PARTS}
OVERNIGHT_PARTS: Final = frozenset({"bilateral_files"})  # large, and changed only by the turn of the day
