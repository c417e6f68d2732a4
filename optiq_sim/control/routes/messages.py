"""The decoded log of members' messages and refusals."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from optiq_sim.control.console.entries import Entry, Kind
from optiq_sim.control.console.message_log import MessageLog
from optiq_sim.control.fields import Id, Input, Served

router = APIRouter(prefix="/v1/messages", tags=["messages"])


class MessageFilter(Input):
    search: str = Field("", max_length=200, description="Words that must all occur, in any case")
    refusals: bool = Field(False, description="Only the explanations of refusals")
    after: Id = Field(0, description="Only entries with a higher id")
    limit: int = Field(200, ge=1, le=1000)
    record_seconds: float = Field(70, ge=0, le=3600, description="How long to record traffic from now")


class MessageInfo(BaseModel):
    id: int
    time_ns: int = Field(description="On the wall clock")
    kind: Kind
    session: str
    name: str
    fields: list[tuple[str, str]]


class Messages(BaseModel):
    last_id: int = Field(description="Give it as `after` to get only what is new")
    messages: list[MessageInfo]


def message_log(request: Request) -> MessageLog:
    log: MessageLog = request.state.control.messages
    return log


@router.get("")
async def list_messages(
    exchange: Served, request: Request, query: Annotated[MessageFilter, Query()]
) -> Messages:
    """The last `limit` that match, newest first. Traffic is only recorded for a while after each call."""
    log, words = message_log(request), query.search.casefold().split()
    await log.catch_up(record_seconds=query.record_seconds)
    answer = Messages(last_id=log.last_id, messages=[])
    async for entry in log.newest_first(after=query.after, refusals_only=query.refusals):
        if all(word in entry.searchable for word in words):
            answer.messages.append(_info(entry))
            if len(answer.messages) == query.limit:
                break
    return answer


def _info(entry: Entry) -> MessageInfo:
    name, fields = entry.content
    return MessageInfo(
        id=entry.id, time_ns=entry.time_ns, kind=entry.kind, session=entry.session, name=name, fields=fields
    )
