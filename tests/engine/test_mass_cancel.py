"""A mass cancel is one event for its whole contract (Kinematics 2.5.3)."""

from optiq_sim.engine.events import Fill, Kill, MassCancelAck
from optiq_sim.engine.requests import MassCancel, NewOrder
from tests.support.engine import BUY, SELL, Partition, of_type

A, B, C = "00001001", "00001002", "00001003"


def test_an_order_just_behind_a_mass_cancel_meets_none_of_its_orders():
    partition = Partition("FCE")
    near, far = (each.symbol_index for each in partition.instruments[:2])
    for firm, symbol, price in ((A, near, 753_000), (A, far, 754_000), (A, far, 755_500), (C, far, 755_000)):
        partition.order(symbol, SELL, 5, price, firm=firm)
    terms = {"order_type": 2, "time_in_force": 3, "account_type": 2, "trading_capacity": 1}
    buy = NewOrder(
        **partition.sender(B, far), **terms, side=BUY, price=755_500, quantity=5, investment_code=1
    )

    # One batch, as when both were read at once.
    partition.engine.handle(MassCancel(**partition.sender(A, partition.contract.symbol_index)), partition.now)
    events = partition.send(buy)

    assert [ack.count for ack in of_type(MassCancelAck, events)] == [-1, 3]
    assert [kill.terms.firm for kill in of_type(Kill, events)] == [A, A, A]
    assert {(fill.terms.firm, fill.price) for fill in of_type(Fill, events)} == {(B, 755_000), (C, 755_000)}
