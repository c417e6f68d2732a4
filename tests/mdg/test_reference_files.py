from xml.etree.ElementTree import fromstring

import pytest
from typer.testing import CliRunner

from optiq_sim.cli import application
from optiq_sim.testkit import ControlError
from tests.support.markets import QUICK_NIGHTS

STANDING = "OptiqMDG_Simulator_DerivativesStandingDataFile_IndexDerivatives_{}.xml"


async def fetch(optiq, kind):
    [row] = [row for row in await optiq.control.get("/v1/reference-files") if kind in row["kind"]]
    return await optiq.control.get(f"/v1/reference-files/{row['name']}")


def export(folder, *options):
    return CliRunner().invoke(application(["export"]), ["export", "reference-files", str(folder), *options])


def texts(element, *tags):
    return tuple(element.findtext(tag) for tag in tags)


@pytest.mark.optiq(market='[contracts.FCE]\nname = "<b>R&D</b> é"')
async def test_the_files_describe_the_market_and_point_to_each_other(optiq):
    kinds = ("Standing", "Tick", "Timetable", "Spread")
    standing, ticks, timetables, spreads = [fromstring(await fetch(optiq, kind)) for kind in kinds]
    rows = await optiq.control.get("/v1/instruments")
    assert {
        (
            int(each.findtext("SymbolIndex")),
            int(contract.findtext("SymbolIndex")),
            each.tag == "StrategyStandingDataUnitary",
        )
        for contract in standing.findall("ContractStandingDataUnitary")
        for each in contract
        if each.tag.endswith("Unitary")
    } == {(row["symbol_index"], row["contract_symbol_index"], row["kind"] == "strategy") for row in rows}
    for tag, tables in [
        ("TickSizeIndexID", ticks),
        ("PatternID", timetables),
        ("ReferenceSpreadTableID", spreads),
    ]:
        assert {each.text for each in standing.iter(tag)} == {each.findtext(tag) for each in tables}
    fce = standing.find("*[ProductCode='FCE']")
    assert texts(fce, "ContractName", "ContractType", "PriceDecimals", "MIC") == (
        "<b>R&D</b> é",
        "F",
        "2",
        "XMON",
    )
    assert all(texts(fce.find("OutrightStandingDataUnitary"), "ISINCode", "InstrumentTradingCode"))
    band = ticks.find(f"*[TickSizeIndexID='{fce.findtext('*/TickSizeIndexID')}']/TickSizeBand")
    assert texts(band, "MinimumPrice", "TickSize") == ("0", "0.5")


@pytest.mark.optiq(market=QUICK_NIGHTS)
async def test_an_intraday_strike_is_in_the_next_days_file(optiq):
    option = await optiq.instrument("PXA", expiry=1)
    path = f"/v1/contracts/{option.contract.symbol_index}/strikes"
    before = await fetch(optiq, "Standing")
    await optiq.control.post(path, expiry=option.expiry, strike=20_000)
    assert await fetch(optiq, "Standing") == before
    await optiq.advance(86_400)
    new = await optiq.instrument("PXA", expiry=option.expiry, strike=20_000)
    tomorrow = await optiq.control.get(f"/v1/reference-files/{STANDING.format(20260616)}")
    assert f">{new.symbol_index}<" in tomorrow
    assert f">{new.symbol_index}<" not in before
    with pytest.raises(ControlError, match="no file"):
        await optiq.control.get(f"/v1/reference-files/{STANDING.format(20260615)}")


@pytest.mark.optiq(schedule="timetable", start="2026-06-15T02:59", segments=["SP"])
async def test_warrants_files_come_with_the_standing_data_and_equal_the_export(optiq, tmp_path):
    assert await optiq.control.get("/v1/reference-files") == []
    await optiq.advance(60)
    assert export(tmp_path, "--date=2026-06-15", "--segment=sp", "--environment=Test").exit_code == 0
    saved = {path.name: path.read_text() for path in tmp_path.iterdir()}
    rows = await optiq.control.get("/v1/reference-files", environment="Test")
    assert saved == {
        row["name"]: await optiq.control.get(f"/v1/reference-files/{row['name']}") for row in rows
    }
    warrant = fromstring(saved["OptiqMDG_Test_CashStandingDataFile_Warrants_20260615.xml"])[0]
    assert warrant.tag == "StandingDataUnitary"
    assert all(texts(warrant, "SymbolIndex", "FullInstrumentName", "ISINCode", "PriceDecimals", "MIC"))
    assert all("our own" in text for text in saved.values())


@pytest.mark.parametrize(
    "option", ["--date=soon", "--date=9999-01-01", "--segment=MOON", "--environment=../x"]
)
def test_a_bad_option_is_named(tmp_path, option):
    result = export(tmp_path, option)
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert result.stderr.startswith(f"optiq-sim: {option.partition('=')[0]}: ")
