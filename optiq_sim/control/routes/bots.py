"""The bots and the auto-responder."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Choices, Served
from optiq_sim.reference.config.bots import Bot

router = APIRouter(prefix="/v1/bots", tags=["bots"])


class Switches(Choices):
    market: bool | None = Field(
        None, description="Every bot but the auto-responder. The other keys outrank it"
    )
    underlyings: bool | None = None
    makers: bool | None = None
    takers: bool | None = None
    provider: bool | None = None
    cross_responder: bool | None = None
    auto_responder: bool | None = None


class ResponseInfo(BaseModel):
    time_ns: int
    product: str
    symbol_index: int
    firm: str
    order_id: int
    client_order_id: int
    quantity: int
    due: int = Field(description="The lots that the rules called for")
    filled: int
    obstacle: str | None = Field(description="Why fewer were filled")


class BotsInfo(BaseModel):
    running: list[Bot]
    crashing: bool
    own_providers: list[str] = Field(description="The firms that have taken over from the provider bot")
    requests: int
    refusals: int
    last_refusal: str | None
    responses: list[ResponseInfo] = Field(description="The auto-responder's latest, newest first")


@router.get("")
async def read_bots(exchange: Served) -> BotsInfo:
    bots = exchange.bots
    return BotsInfo(
        running=[bot for bot in Bot if bot in bots.running],
        crashing=bots.crashing,
        own_providers=bots.provider.left_to,
        requests=bots.desk.requests,
        refusals=bots.desk.refusals,
        last_refusal=bots.desk.last_refusal,
        responses=[
            ResponseInfo(
                time_ns=each.time,
                product=each.instrument.contract.product,
                symbol_index=each.instrument.symbol_index,
                firm=each.firm,
                order_id=each.order_id,
                client_order_id=each.client_order_id,
                quantity=each.quantity,
                due=each.due,
                filled=each.filled,
                obstacle=each.obstacle,
            )
            for each in reversed(bots.auto_responder.responses)
        ],
    )


@router.patch("")
async def switch_bots(exchange: Served, body: Switches) -> BotsInfo:
    """Changes the keys given. A bot that starts moves at once, and one that stops takes its orders along."""
    given = body.model_dump(exclude_none=True)
    if (market := given.pop("market", None)) is not None:
        given = {bot: market for bot in Bot if bot is not Bot.AUTO_RESPONDER} | given
    exchange.switch_bots({Bot(name): on for name, on in given.items()})
    return await read_bots(exchange)


@router.post("/crash")
async def start_crash(exchange: Served) -> BotsInfo:
    """Starts the flash crash of `[bots.crash]` now."""
    exchange.bots.start_crash()
    return await read_bots(exchange)
