"""Seeded requests of every kind, from members, a risk manager and the operator."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from optiq_sim.engine.hybrid.requests import ProviderAction
from optiq_sim.testkit import (
    AccessOwnershipRequest,
    Ack,
    Amend,
    BreachAction,
    Cancel,
    ControlError,
    CreateStrategy,
    CrossResponse,
    ExposureAction,
    GetRiskControls,
    ImpliedExecutionRequest,
    MassCancel,
    NewOrder,
    OpenOrderRequest,
    Order,
    OrderType,
    OwnershipRequest,
    Protection,
    ProtectionRequest,
    ProtectionType,
    Quote,
    QuoteRequest,
    Quotes,
    RequestCross,
    RiskAction,
    RiskCommand,
    Side,
    SignIn,
    StrategyLeg,
    TimeInForce,
    Wholesale,
    WholesaleAck,
)
from optiq_sim.testkit.messages.warrants import PriceInput, ProviderCommand

CONTROLLED = "00001003"  # the firm that RiskGuard and the kill switch act on
SIDES = (Side.BUY, Side.SELL)
DAY = {"time_in_force": TimeInForce.DAY}
TO_A_DATE = {"time_in_force": TimeInForce.GTD, "expiry_date": date(2026, 8, 20)}


class Traffic:
    """What every segment takes."""

    validities = (DAY, DAY, TO_A_DATE)

    def __init__(self, dice, outrights, with_stops):
        self.dice = dice
        self.outrights = outrights
        self.with_stops = with_stops
        self.tradable = [*outrights, outrights[0], with_stops]
        self._terms = {}  # by client order id
        self._orders = {}  # by order id

    def learn(self, report):
        if isinstance(report, Ack) and (terms := self._terms.pop(report.client_order_id, None)):
            self._orders[report.order_id] = Order(report.order_id, report.client_order_id, terms, report)

    def price(self, instrument, side):
        tick = Decimal(instrument.details["tick"])
        behind = self.dice.randint(-2, 4) * (1 if side == Side.SELL else -1)
        return (instrument.reference_price // tick + behind) * tick

    def order(self, number, **terms):
        dice = self.dice
        instrument, side = dice.choice(self.tradable), dice.choice(SIDES)
        price = self.price(instrument, side)
        if instrument is self.with_stops and dice.random() < 0.3:
            terms = {"order_type": OrderType.STOP_LIMIT, "stop_price": price}
        order = self._terms[number] = NewOrder(
            instrument=instrument,
            side=side,
            price=None if dice.random() < 0.03 else price,
            persist=dice.random() < 0.6,
            **{"quantity": dice.randint(1, 9)} | dice.choice(self.validities) | terms,
        )
        return order

    def from_trader(self, number, member, live):
        roll, known = self.dice.random(), [each for each in live if each in self._orders]
        if roll < 0.25 and known:
            return self.dice.choice(self._about(self._orders[self.dice.choice(known)]))
        if roll > 0.85:
            return self.dice.choice(self._rarities(member))
        return self.order(number)

    def _about(self, order):
        return [
            Amend.build(order=order, quantity=self.dice.randint(1, 12)),
            Amend.build(order=order, price=self.price(order.terms.instrument, order.terms.side)),
            Cancel(order=order),
            Cancel(order=order),
            OpenOrderRequest(order=order),
            OwnershipRequest(order=order),
        ]

    def _rarities(self, member):
        instrument = self.dice.choice(self.tradable)
        return [
            MassCancel(instrument=instrument),
            AccessOwnershipRequest(instrument=instrument, access=member.access),
        ]

    def _quotes(self, instrument, **fields):
        bid, offer = (self.price(instrument, side) for side in SIDES)
        entry = Quote(instrument, self.dice.randint(0, 9), bid, self.dice.randint(0, 9), offer)
        return Quotes(entries=(entry,), **fields)

    async def operate(self, optiq):
        """Some of these are refused, such as the reopening of what is open."""
        dice, control = self.dice, optiq.control
        instrument = f"/v1/instruments/{self.outrights[2].symbol_index}"
        switch = f"/v1/firms/{CONTROLLED}/kill-switch"
        with suppress(ControlError):
            match dice.randrange(6):
                case 0:
                    await control.post(f"{instrument}/{dice.choice(('suspend', 'reopen', 'reopen'))}")
                case 1:
                    await control.post(switch, action=dice.choice(("kill", "clear", "clear")))
                case 2:
                    await control.post("/v1/orders/cancel", firm="00001002")
                case 3:
                    await control.advance(dice.randint(1, 20))
                case _:
                    for trade in await control.get("/v1/trades", limit=1):
                        named = {key: trade[key] for key in ("symbol_index", "execution_id")}
                        await control.post("/v1/trades/bust", **named)


class DerivativesTraffic(Traffic):
    validities = (
        *Traffic.validities,
        DAY,
        {"time_in_force": TimeInForce.GTC},
        {"time_in_force": TimeInForce.IOC},
    )

    def __init__(self, dice, outrights, with_stops, option):
        super().__init__(dice, outrights, with_stops)
        self.option = option
        self.tradable.append(option)
        self._wholesale = {}  # the latest that waits for its other side

    def learn(self, report):
        super().learn(report)
        if isinstance(report, WholesaleAck):
            self._wholesale = {"transaction_id": report.transaction_id}

    def spread(self, far):
        legs = StrategyLeg(Side.BUY, 1, self.outrights[0]), StrategyLeg(Side.SELL, 1, far)
        return CreateStrategy(strategy_code="E", legs=legs)

    def _about(self, order):
        return [*super()._about(order), ImpliedExecutionRequest(order=order)]

    def _rarities(self, member):
        dice, first = self.dice, self.outrights[0]
        block = {"quantity": 500, "instrument": first, "price": self._middle(first)}
        cross = {"quantity": 500, "instrument": self.option, "price": self._middle(self.option)}
        return [
            *super()._rarities(member),
            QuoteRequest(instrument=first),
            self.spread(dice.choice(self.outrights[1:])),
            Wholesale(side=dice.choice((Side.BUY, Side.CROSS)), **block),
            Wholesale(side=Side.SELL, **block, **self._wholesale),
            RequestCross(**cross),
            CrossResponse(side=dice.choice(SIDES), **cross),
        ]

    def _middle(self, instrument):
        return instrument.reference_price - instrument.reference_price % Decimal(instrument.details["tick"])

    def from_maker(self):
        dice = self.dice
        roll, instrument = dice.random(), dice.choice(self.tradable)
        if roll < 0.2:
            return SignIn(contract=instrument.contract)
        if roll < 0.3:
            protection = Protection(ProtectionType.VOLUME, dice.randint(5, 50), BreachAction.PULL)
            return ProtectionRequest(contract=instrument.contract, protections=(protection,))
        return self._quotes(instrument)

    def from_manager(self):
        """It lifts more often than it imposes, or the firm would seldom trade."""
        dice = self.dice
        imposes, contract = dice.random() < 0.35, self.outrights[0].contract
        purge = {"purge": dice.random() < 0.5} if imposes else {}
        exposure = {"long_limit": 25, "short_limit": 25, "action": dice.choice([*ExposureAction])}
        terms = dice.choice(
            [
                {"command": RiskAction.SUSPEND if imposes else RiskAction.UNSUSPEND, "contract": None}
                | purge,
                {"command": RiskAction.BLOCK if imposes else RiskAction.UNBLOCK} | purge,
                {"command": RiskAction.SIZE_LIMIT, "active": imposes, "size_limit": 7},
                {"command": RiskAction.EXPOSURE_LIMIT, "active": imposes} | exposure,
                None,
            ]
        )
        if terms is None:
            return GetRiskControls(target_firm=CONTROLLED)
        return RiskCommand(target_firm=CONTROLLED, **{"contract": contract} | terms)


class WarrantsTraffic(Traffic):
    def __init__(self, dice, outrights, with_stops, commanded):
        super().__init__(dice, outrights, with_stops)
        self.commanded = commanded  # a warrant that the provider's commands may put out of use
        self.tradable.append(commanded)

    def order(self, number):
        iceberg = {"order_type": OrderType.ICEBERG, "quantity": 30, "disclosed_quantity": 10}
        return super().order(number, **iceberg if self.dice.random() < 0.15 else {})

    def from_maker(self):
        dice = self.dice
        roll, warrant = dice.random(), dice.choice([*self.outrights[:2], self.outrights[0], self.commanded])
        if roll < 0.1:
            return ProviderCommand(instrument=self.commanded, action=dice.choice([*ProviderAction]))
        if roll < 0.2:
            return PriceInput(instrument=warrant, price=warrant.reference_price)
        # Any other quote would be held during a request for execution, and so not yet be in the book.
        return self._quotes(warrant, rfe_answer=True)
