"""The day's reference files."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Input, Served
from optiq_sim.control.lookup import find_segment
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.mdg.files import ENVIRONMENT, ENVIRONMENT_PATTERN, files_of

router = APIRouter(prefix="/v1/reference-files", tags=["feed"])


class FileFilter(Input):
    segment: str | None = None
    environment: str = Field(ENVIRONMENT, pattern=ENVIRONMENT_PATTERN, description="A part of each name")


class FileRow(BaseModel):
    name: str
    kind: str
    segment: str
    day: date


@router.get("")
async def list_reference_files(exchange: Served, query: Annotated[FileFilter, Query()]) -> list[FileRow]:
    """There are none until the morning's standing data has been sent."""
    segments = exchange.segments if query.segment is None else [find_segment(exchange, query.segment)]
    return [
        FileRow(name=file.name(query.environment), kind=file.kind, segment=segment.name, day=file.day)
        for segment in segments
        for file in files_of(exchange.feed, segment)
    ]


@router.get("/{name}", response_class=Response, responses={200: {"content": {"application/xml": {}}}})
async def read_reference_file(exchange: Served, name: str) -> Response:
    """The name may have any environment in it."""
    environment = name.partition("_")[2].partition("_")[0]
    for segment in exchange.segments:
        for file in files_of(exchange.feed, segment):
            if file.name(environment) == name:
                return Response(file.content(), media_type="application/xml")
    raise UnknownTarget(f"there is no file {name!r} today; GET {router.prefix} lists them")
