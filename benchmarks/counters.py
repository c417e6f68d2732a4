"""Readers that count answers without decoding them. A refusal ends the run, as it is not work done."""

from collections.abc import Iterator
from typing import Protocol

from optiq_codecs.sbe import FrameSplitter, Message, order_entry_schema
from optiq_sim.testkit import KitError


class Counter(Protocol):
    def count(self, data: bytes) -> int:
        """How many answers these bytes complete."""


class SbeCounter:
    """Counts the messages of one template."""

    def __init__(self, answer: str) -> None:
        self._schema = order_entry_schema()
        self._splitter = FrameSplitter()
        self._answer = self._schema.messages[answer].template_id
        self._refusals = {self._schema.messages[name].template_id for name in ("Reject", "TechnicalReject")}

    def count(self, data: bytes) -> int:
        answers = 0
        for frame in self._splitter.feed(data):
            if frame[4] == self._answer:
                answers += 1
            elif frame[4] in self._refusals:
                raise KitError(f"the exchange refused a request: {self._schema.decode(frame)!r}")
        return answers


class SbeKeeper(SbeCounter):
    """Also keeps the bytes, to decode them once the clock has stopped."""

    def __init__(self, answer: str) -> None:
        super().__init__(answer)
        self._received: list[bytes] = []

    def count(self, data: bytes) -> int:
        self._received.append(data)
        return super().count(data)

    def answers(self) -> Iterator[Message]:
        frames = FrameSplitter().feed(b"".join(self._received))
        return (self._schema.decode(frame) for frame in frames if frame[4] == self._answer)


class QuoteAcks(SbeKeeper):
    def __init__(self) -> None:
        super().__init__("QuoteAck")

    def check(self) -> None:
        for ack in self.answers():
            for entry in ack.QuoteAcks:
                if entry.bidErrorCode or entry.offerErrorCode:
                    raise KitError(f"the exchange refused a quote: {entry!r}")


class FixCounter:
    """Counts the messages that hold a field, such as "150=0"."""

    def __init__(self, answer: str) -> None:
        self._answer = f"\x01{answer}\x01".encode()
        self._rest = b""

    def count(self, data: bytes) -> int:
        whole, mark, rest = (self._rest + data).rpartition(b"\x0110=")
        self._rest, whole = rest, whole + mark
        for refusal in (b"\x0139=8\x01", b"\x0135=3\x01"):
            if (at := whole.find(refusal)) >= 0:
                text = whole[max(whole.rfind(b"8=FIX", 0, at), 0) : whole.index(b"\x0110=", at)]
                raise KitError(f"the exchange refused a request: {text.decode().replace(chr(1), '|')}")
        return whole.count(self._answer)
