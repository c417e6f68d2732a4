"""Faults that the dictionary cannot see, because they depend on other tags."""

from typing import Any

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_codecs.fix.notation import dictionary


def required(holder: Fields, name: str, when: str) -> Any:
    """The value of a tag that is required only in some cases."""
    if name not in holder:
        field = dictionary().by_name[name]
        raise FixError(RejectReason.REQUIRED_TAG_MISSING, field.tag, f"{field} is required {when}")
    return holder[name]


def out_of_range(name: str, explanation: str) -> FixError:
    field = dictionary().by_name[name]
    return FixError(RejectReason.VALUE_OUT_OF_RANGE, field.tag, f"{field} {explanation}")
