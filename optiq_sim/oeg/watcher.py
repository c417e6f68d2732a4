"""What the gateway shows of members' conduct, to whoever asks."""

from collections.abc import Sequence
from typing import Final

from optiq_sim.engine.requests import Request

SILENCE: Final = "silence"


class Watcher:
    """Override what is of use. No method may wait, or change what it is shown."""

    def see_requests(self, batch: Sequence[Request]) -> None:
        """On their way to a partition. Every order comes this way, so be quick."""

    def see_lapse(self, session: str, cause: str, explanation: str) -> None:
        """A refusal, whose cause is the name of its reason if it has one, or a `SILENCE`."""

    def see_new_day(self) -> None:
        """Sequence numbers and client order ids start afresh."""

    def see_reset(self) -> None:
        """The exchange is back to its state at start-up."""
