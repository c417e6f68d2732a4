from optiq_sim.engine.events import InstrumentListed
from tests.mdg.rig import Rig
from tests.support.official import independent_decode
from tests.warrants.rig import Warrant


def test_each_morning_describes_each_warrant_and_its_market_model():
    warrant, rig = Warrant(), Rig(segment="SP").start()
    warrant.quote(1, 53, 1, 55)
    rig.publish(*(event for event in warrant.next_day() if isinstance(event, InstrumentListed)))

    hybrid, *_, order_driven = (independent_decode("mdg", frame).value for frame in rig.frames("REFT"))

    assert (hybrid["symbolIndex"], hybrid["instrumentGroupCode"]) == (warrant.index, "H0")
    assert (hybrid["lastAdjustedClosingPrice"], hybrid["priceDecimals"]) == (5400, 4)
    assert (hybrid["iCB"], hybrid["iCBCode"], hybrid["lotSize"]) == ("0" * 16, "0" * 8, None)
    mechanisms = [each["EMMPatternRep"][0] for each in (hybrid, order_driven)]
    assert [(each["marketModel"], each["lotSize"]) for each in mechanisms] == [
        ("Quote_Driven", 1),
        ("Order_Driven", 1),
    ]
