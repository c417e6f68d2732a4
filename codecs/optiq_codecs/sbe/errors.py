"""What can go wrong with a schema, a message to be written, or bytes that were received."""


class SchemaError(ValueError):
    """A schema file cannot be used, or a schema lacks what was asked of it."""


class EncodeError(ValueError):
    """The values given do not fit the message."""


class DecodeError(ValueError):
    """The bytes are not a message. `offset` is the position of the fault in the buffer."""

    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(offset, cause)
        self.offset = offset
        self.cause = cause

    def __str__(self) -> str:
        return f"byte {self.offset}: {self.cause}"


class UnknownTemplateError(DecodeError):
    """The header names a message that the schema does not have."""


class WrongSchemaError(DecodeError):
    """The header carries another schema's id."""


class LengthError(DecodeError):
    """The lengths of the frame, the block and the groups do not add up."""
