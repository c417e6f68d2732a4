"""The limits on what one session sends."""

from optiq_sim.oeg.connection import SECOND_NS, LogoutReason
from optiq_sim.reference.config.settings import GatewaySettings


class TokenBucket:
    """Starts full, and refills evenly."""

    def __init__(self, per_second: int, capacity: int, wall_ns: int) -> None:
        # A token is SECOND_NS units, so that each nanosecond adds a whole number of them.
        self._per_second = per_second
        self._capacity = self._units = capacity * SECOND_NS
        self._filled_at_ns = wall_ns

    def take(self, wall_ns: int, tokens: int = 1) -> bool:
        """Takes all the tokens or none."""
        if wall_ns > self._filled_at_ns:
            refill = (wall_ns - self._filled_at_ns) * self._per_second
            self._units, self._filled_at_ns = min(self._capacity, self._units + refill), wall_ns
        if self._units < tokens * SECOND_NS:
            return False
        self._units -= tokens * SECOND_NS
        return True


class FloodWatch:
    """Tells when a client is so far over its limits that it must be logged out."""

    def __init__(self, settings: GatewaySettings, wall_ns: int) -> None:
        messages, size = settings.max_throttled_messages, settings.max_bytes_per_second
        self._excess = TokenBucket(messages, messages, wall_ns)
        self._bytes = TokenBucket(size, size, wall_ns) if size else None
        self._excess_until_ns = wall_ns

    def count_excess(self, wall_ns: int) -> LogoutReason | None:
        """For a message that found no token and no place in the queue."""
        self._excess_until_ns = wall_ns + SECOND_NS
        return None if self._excess.take(wall_ns) else LogoutReason.TOO_MANY_MESSAGES

    def count_bytes(self, size: int, wall_ns: int) -> LogoutReason | None:
        if self._bytes is None or self._bytes.take(wall_ns, size):
            return None
        both = wall_ns < self._excess_until_ns
        return LogoutReason.TOO_MANY_MESSAGES_AND_BYTES if both else LogoutReason.TOO_MANY_BYTES
