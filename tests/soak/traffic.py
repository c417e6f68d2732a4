"""Seeded requests of every kind, from members and from the operator."""

from contextlib import suppress
from decimal import Decimal

from optiq_sim.testkit import (
    Amend,
    Cancel,
    ControlError,
    CreateStrategy,
    MassCancel,
    NewOrder,
    OpenOrderRequest,
    Order,
    OrderType,
    OwnershipRequest,
    Quote,
    QuoteRequest,
    Quotes,
    RequestCross,
    Side,
    SignIn,
    StrategyLeg,
    TimeInForce,
    Wholesale,
)

VALIDITIES = (TimeInForce.DAY,) * 4 + (TimeInForce.GTC, TimeInForce.IOC)


class Traffic:
    def __init__(self, dice, futures, with_stops, option):
        self.dice = dice
        self.futures = futures
        self.option = option
        self.tradable = [*futures, futures[0], with_stops, option]
        self.with_stops = with_stops
        self._terms = {}  # by client order id
        self._orders = {}  # by order id

    def learn(self, ack):
        if terms := self._terms.pop(ack.client_order_id, None):
            self._orders[ack.order_id] = Order(ack.order_id, ack.client_order_id, terms, ack)

    def price(self, instrument, side):
        tick = Decimal(instrument.details["tick"])
        behind = self.dice.randint(-2, 4) * (1 if side == Side.SELL else -1)
        return (instrument.reference_price // tick + behind) * tick

    def order(self, number):
        dice = self.dice
        instrument, side = dice.choice(self.tradable), dice.choice((Side.BUY, Side.SELL))
        price, validity = self.price(instrument, side), dice.choice(VALIDITIES)
        stops = instrument is self.with_stops and dice.random() < 0.4
        stop = {"order_type": OrderType.STOP_LIMIT, "stop_price": price} if stops else {}
        order = self._terms[number] = NewOrder(
            instrument=instrument,
            side=side,
            quantity=dice.randint(1, 9),
            price=None if dice.random() < 0.03 else price,
            time_in_force=validity,
            persist=dice.random() < 0.6,
            **stop,
        )
        return order

    def from_trader(self, number, live):
        dice, future = self.dice, self.futures[0]
        roll, known = dice.random(), [each for each in live if each in self._orders]
        if roll < 0.25 and known:
            order = self._orders[dice.choice(known)]
            price = self.price(order.terms.instrument, order.terms.side)
            return dice.choice(
                [
                    Amend.build(order=order, quantity=dice.randint(1, 12)),
                    Amend.build(order=order, price=price),
                    Cancel(order=order),
                    Cancel(order=order),
                    OpenOrderRequest(order=order),
                    OwnershipRequest(order=order),
                ]
            )
        if roll > 0.9:
            legs = StrategyLeg(Side.BUY, 1, future), StrategyLeg(Side.SELL, 1, dice.choice(self.futures[1:]))
            side = dice.choice((Side.BUY, Side.CROSS))
            return dice.choice(
                [
                    MassCancel(instrument=dice.choice(self.tradable)),
                    QuoteRequest(instrument=future),
                    CreateStrategy(strategy_code="E", legs=legs),
                    Wholesale(side=side, quantity=500, instrument=future, price=self.price(future, Side.BUY)),
                    RequestCross(
                        instrument=self.option, quantity=500, price=self.price(self.option, Side.BUY)
                    ),
                ]
            )
        return self.order(number)

    def from_maker(self):
        dice = self.dice
        instrument = dice.choice(self.tradable)
        if dice.random() < 0.15:
            return SignIn(contract=instrument.contract)
        bid, offer = (self.price(instrument, side) for side in (Side.BUY, Side.SELL))
        return Quotes(entries=(Quote(instrument, dice.randint(0, 9), bid, dice.randint(0, 9), offer),))

    async def operate(self, optiq):
        """Some of these are refused, such as the reopening of what is open."""
        dice, control = self.dice, optiq.control
        instrument = f"/v1/instruments/{self.futures[1].symbol_index}"
        switch = "/v1/firms/00001003/kill-switch"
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
