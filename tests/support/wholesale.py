"""Short ways to write wholesale orders, and to read what they cause."""

from optiq_sim.testkit import Fill, PackageLeg, Side, Wholesale, WholesaleAck

BUY, SELL, CROSS = Side.BUY, Side.SELL, Side.CROSS


def outright(side, quantity, instrument, price, **terms):
    return Wholesale(side=side, quantity=quantity, instrument=instrument, price=price, **terms)


def package(side, quantity, code, *legs, named=None, **terms):
    """Each leg is a signed ratio, an instrument and a price."""
    entries = tuple(PackageLeg(BUY if ratio > 0 else SELL, abs(ratio), *rest) for ratio, *rest in legs)
    subject = named or entries[0].instrument.contract
    return Wholesale(side=side, quantity=quantity, instrument=subject, strategy=code, legs=entries, **terms)


async def verdict(member, request):
    """The word "accepted", or the name of the reason."""
    answer = await member.request(request)
    return "accepted" if isinstance(answer, WholesaleAck) else answer.reason


async def fills(member):
    return [report for report in await member.sync() if isinstance(report, Fill)]


async def published(optiq, feed, pack="REFT"):
    await optiq.sync()
    return [each for each in feed.drain() if each.pack == pack]


def figures(statistics):
    return {entry.statsUpdateType: entry.statsUpdateValue for entry in statistics.NewStats}
