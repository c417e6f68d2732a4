"""A total return future's indices, and its daily conversion parameter files."""

import csv
import io
from dataclasses import asdict
from decimal import Decimal
from typing import Annotated, Literal, cast

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Choices, Id, Served, text
from optiq_sim.control.lookup import find_contract
from optiq_sim.engine.provisional.requests import (
    ConversionParameters,
    GetConversionParameters,
    IndexLevels,
    Maturity,
    SetAccruals,
)
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.reference.config.provisional import INDEX_POINTS_MAX

router = APIRouter(prefix="/v1/contracts/{symbol_index}", tags=["total return futures"])

Points = Annotated[
    Decimal, Field(ge=-INDEX_POINTS_MAX, le=INDEX_POINTS_MAX, decimal_places=8, allow_inf_nan=False)
]


class Accruals(Choices):
    dividend_index: Points | None = None
    funding_index: Points | None = None


class LevelsInfo(BaseModel):
    index: str
    dividend_index: str
    funding_index: str
    synthetic_index: str


@router.patch("/total-return")
async def set_accruals(exchange: Served, symbol_index: Id, body: Accruals) -> LevelsInfo:
    """Sets the dividend and funding indices that the next index close will use."""
    partition = find_contract(exchange, symbol_index).contract.partition
    levels = exchange.operate(partition, SetAccruals(symbol_index, body.dividend_index, body.funding_index))
    return LevelsInfo(**_levels(cast(IndexLevels, levels)))


@router.get("/conversion-parameters/{stage}", response_class=Response)
async def conversion_parameters(
    exchange: Served, symbol_index: Id, stage: Literal["preliminary", "final"]
) -> Response:
    """A CSV file with a row for each expiry. The final one exists once the index has closed."""
    contract = find_contract(exchange, symbol_index).contract
    parameters = cast(
        ConversionParameters, exchange.operate(contract.partition, GetConversionParameters(symbol_index))
    )
    if stage == "final" and parameters.closing is None:
        raise ImpossibleOperation(f"the index has not closed; settle {contract.product} first")
    rows = [_row(parameters, maturity, final=stage == "final") for maturity in parameters.maturities]
    file = io.StringIO()
    writer = csv.DictWriter(file, [*rows[0]], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    name = f"{contract.product}-{parameters.day}-{stage}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(file.getvalue(), media_type="text/csv", headers=headers)


def _levels(levels: IndexLevels, prefix: str = "") -> dict[str, str]:
    values = asdict(levels) | {"synthetic_index": levels.synthetic}
    return {prefix + name: f"{value:f}" for name, value in values.items()}


def _row(parameters: ConversionParameters, maturity: Maturity, final: bool) -> dict[str, object]:
    contract, instrument = parameters.contract, maturity.instrument
    row: dict[str, object] = {
        "date": parameters.day,
        "product": contract.product,
        "symbol_index": instrument.symbol_index,
        "isin": instrument.isin,
        "expiry": instrument.expiry,
        "days_to_expiry": maturity.days_to_expiry,
        "previous_settlement_spread": text(maturity.previous_settlement, contract),
        **_levels(parameters.previous, "previous_"),
    }
    if final and parameters.closing is not None:
        row |= _levels(parameters.closing)
        row["settlement_spread"] = text(maturity.settlement, contract)
        row["settlement_price"] = text(maturity.settlement_in_points, contract)
    return row
