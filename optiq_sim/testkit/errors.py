"""What the test kit raises."""


class KitError(Exception):
    """The base of them all. The text is meant for the user."""


class ControlError(KitError):
    """The control API refused a call, or could not be reached (then `status` is None)."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Disconnected(KitError, ConnectionError):
    """The session has no connection."""


class NoAnswer(KitError, TimeoutError):
    """What was awaited did not come in time."""


class LogonRefused(KitError):
    """`code` is SBE's logonRejectCode, or FIX's SessionStatus (1409)."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class NotOffered(KitError):
    """The protocol has no way to say this."""
