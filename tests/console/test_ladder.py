from decimal import Decimal


async def test_the_ladder_marks_the_collars_and_stands_still_while_the_market_is_near(optiq):
    fce, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    path = f"/v1/console/ladders/{fce.symbol_index}"
    first = await optiq.control.get(path)
    await member.buy(fce, 3, "7000")
    await member.buy(fce, 4, "7499")

    second = await optiq.control.get(path, centre=first["centre"])

    rows = {row["price"]: row for row in second["rows"]}
    low_collar = rows[fce.details["low_collar"]]
    assert list(rows) == sorted(rows, key=Decimal, reverse=True)
    assert ("low collar" in low_collar["marks"], low_collar["outside"]) == (True, False)
    assert (rows["7000.00"]["bid"], rows["7000.00"]["outside"]) == (3, True)
    assert second["centre"] == first["centre"]

    await member.buy(fce, 1, "7510")
    assert (await optiq.control.get(path, centre=first["centre"]))["centre"] == 751_000
