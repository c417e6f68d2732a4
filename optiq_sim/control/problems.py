"""How a bad call is answered: a 4xx whose `detail` is one line that names the cause."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from optiq_sim.control.guard import problem
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget

MOST_CAUSES = 5


class Problem(BaseModel):
    detail: str


class BadValue(HTTPException):
    """For what only shows once the target is known, such as a price with too many decimals."""

    def __init__(self, key: str, cause: object) -> None:
        super().__init__(422, f"{key}: {cause}")


def answer_problems(app: FastAPI) -> None:
    @app.exception_handler(ImpossibleOperation)
    async def impossible(request: Request, error: ImpossibleOperation) -> Response:
        return problem(404 if isinstance(error, UnknownTarget) else 409, str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        return problem(422, "; ".join(_cause(fault) for fault in error.errors()[:MOST_CAUSES]))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        detail = error.detail
        if error.status_code in (404, 405):
            detail = f"there is no route {request.method} {request.scope['path']}; see /openapi.json"
        elif error.status_code == 400:
            detail = "body: cannot be read as JSON"
        return problem(error.status_code, detail, error.headers)

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        return problem(500, f"the simulator failed with {error!r}; its log has the details")


def _cause(fault: Mapping[str, Any]) -> str:
    place, *keys = fault["loc"]
    if fault["type"] == "json_invalid":
        return f"body: not JSON, at character {keys[0]}: {fault['ctx']['error']}"
    message = "unknown key" if fault["type"] == "extra_forbidden" else fault["msg"]
    return f"{'.'.join(map(str, keys)) or place}: {message.removeprefix('Value error, ')}"
