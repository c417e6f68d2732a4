"""The pricer against published values, and the user's hold on it."""

from decimal import Decimal

import pytest

from optiq_sim.engine.pricing.formulas import carried, option


@pytest.mark.parametrize(
    ("call", "inputs", "value"),
    [
        # The textbook cases of Hull's Options, Futures and Other Derivatives: a share, an index and a future.
        (True, (42, 40, 0.5, 0.2, 0.1, 0), 4.76),
        (False, (42, 40, 0.5, 0.2, 0.1, 0), 0.81),
        (True, (930, 900, 2 / 12, 0.2, 0.08, 0.03), 51.83),
        (False, (20, 20, 4 / 12, 0.25, 0.09, 0.09), 1.12),
        (True, (42, 40, 0, 0.2, 0.1, 0), 2),
        (False, (42, 40, 0, 0.2, 0.1, 0), 0),
    ],
)
def test_option_values(call, inputs, value):
    assert option(call, *inputs).value == pytest.approx(value, abs=0.005)


@pytest.mark.parametrize("call", [True, False])
def test_delta_is_the_slope_of_the_value(call):
    def at(spot):
        return option(call, spot, 100, 0.75, 0.3, 0.04, 0.01)

    assert at(103).delta == pytest.approx((at(103.001).value - at(102.999).value) / 0.002, abs=1e-6)


def test_a_future_carries_the_rate_less_the_yield():
    assert carried(1300, 0.25, 0.05, 0.01) == pytest.approx(1313.07, abs=0.005)


async def test_moving_the_underlying_moves_the_collars_and_the_index_level(optiq):
    call, feed = await optiq.instrument("PXA", expiry=2, kind="call", strike=7500), await optiq.feed("IDD")

    async def after(**changes):
        await optiq.control.patch("/v1/underlyings/PARIS40", **changes)
        row = await optiq.control.get(f"/v1/instruments/{call.symbol_index}")
        return Decimal(row["reference_price"]), Decimal(row["high_collar"]), row["delta"]

    start, higher, wilder = (
        await after(price="7500"),
        await after(price="7700"),
        await after(volatility="0.4"),
    )

    assert all(new > old for new, old in zip(higher, start, strict=True))
    assert wilder[0] > higher[0]
    assert [message.indexLevel for message in feed.drain() if message.template_id == 1008] == [
        750_000,
        770_000,
    ]
