"""What stops an exchange from starting."""


class StartupError(Exception):
    """A busy port, a bad address or a bad option. The message is complete, and meant for the user."""
