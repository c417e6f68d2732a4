"""What the writers of outbound messages share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from optiq_codecs.sbe import Encoder, Schema
from optiq_sim.engine.refusals import Reason
from optiq_sim.engine.requests import MemberRequest, OrderRequest

MifidFields = tuple[tuple[int | None, int | None, int], ...]


class Encoders(dict[str, Encoder]):
    """By message name. Each is compiled on its first use."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self.version = schema.version

    def __missing__(self, name: str) -> Encoder:
        self[name] = self._schema.encoder(name)
        return self[name]


@dataclass(slots=True)
class Stamp:
    """What a message gets from its session and its moment, not from its event."""

    encoders: Encoders
    template_ids: Mapping[type[MemberRequest], int]
    error_code: Callable[[Reason], int]
    derivatives: bool
    no_quote_error: int | None
    number: int = 0
    book_out: int = 0
    now: int = 0

    def outward(self, book_in: int) -> dict[str, Any]:
        """The sequence number, and the times from the book to the member."""
        return {
            "msgSeqNum": self.number,
            "bookIn": book_in,
            "bookOUTTime": self.book_out,
            "oEGINFromME": self.now,
            "oEGOUTToMember": self.now,
        }

    def round_trip(self, book_in: int, request: MemberRequest) -> dict[str, Any]:
        """The sequence number, the firm and all seven times of an answer."""
        return {
            **self.outward(book_in),
            "firmID": request.firm,
            "sendingTime": request.sending_time,
            "oEGINFromMember": request.gateway_in,
            "oEGOUTTimeToME": request.gateway_out,
        }

    def mifid(self, request: MemberRequest) -> MifidFields:
        """One entry on derivatives, and none on structured products."""
        return ((request.execution_code, request.client_code, request.mifid),) if self.derivatives else ()


def locating_id(request: MemberRequest | None) -> int | None:
    """The original client order id goes back only if the order was found by it."""
    if isinstance(request, OrderRequest) and request.order_id is None:
        return request.original_client_order_id
    return None
