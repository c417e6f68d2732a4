"""What every publisher offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Final

from optiq_sim.engine.events import Event
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.reference.channels import Pack

FBMU: Final = Pack.FBMU.value
BBBO: Final = Pack.BBBO.value
REFT: Final = Pack.REFT.value
REFI: Final = Pack.REFI.value

Handler = Callable[[Any], None]
Handlers = Mapping[type[Event], Handler]
Image = Iterable[tuple[Hashable, bytes]]  # each message with its topic


class Publisher(ABC):
    """Turns events into messages, and remembers what a late joiner will need. It lives for one day."""

    def __init__(self, out: Aggregator) -> None:
        self.out: Final = out

    @abstractmethod
    def handlers(self) -> Handlers: ...

    @abstractmethod
    def image(self, pack: str, now: int) -> Image:
        """Its part of a pack's snapshot, which numbers the messages and marks them as rebroadcast.

        The state must be copied before this returns; the encoding should wait until it is iterated.
        """

    def forget(self, symbol_index: int) -> None:  # noqa: B027
        """Drops what it remembers of an instrument whose day is over."""
