"""The features' tables, bound to a template and to the version in which a session is answered."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Final

from optiq_codecs.sbe import Message, Schema, SchemaError, order_entry_schema
from optiq_sim.engine.reasons import BAD_GROUP_COUNT, INVALID_VALUE, MISSING_FIELD
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.sbe import features
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Encoders
from optiq_sim.reference import ConfigError

AT_MOST_ONE: Final = range(2)


class Form:
    """The checks that a message must pass before it is read."""

    def __init__(self, schema: Schema, name: str, reader: Reader | None = None) -> None:
        counts = reader.group_counts if reader else {}
        self._find_fault = schema.checker(name)
        self._groups = [(each, counts.get(each, AT_MOST_ONE)) for each in schema.messages[name].used_groups]

    def check(self, message: Message) -> None:
        if fault := self._find_fault(message):
            raise Refusal(MISSING_FIELD if fault.missing else INVALID_VALUE, str(fault))
        for group, allowed in self._groups:
            if (count := len(getattr(message, group))) not in allowed:
                cause = f"{group} has {count} entries, not {allowed[0]} to {allowed[-1]}"
                raise Refusal(BAD_GROUP_COUNT, cause)


class Dialect:
    def __init__(self, schema: Schema, reply_schema: Schema, translation: Translation) -> None:
        self.schema = schema  # reads any sender's version
        self.encoders = Encoders(reply_schema)
        self.writers = translation.writers
        self.refusal_writers = translation.refusal_writers
        # A message that is newer than the replies' version could not be answered, so it is unknown.
        self.readers = {
            layout.template_id: translation.readers[name]
            for name, layout in reply_schema.messages.items()
            if name in translation.readers
        }
        self.template_ids = {reader.request_type: number for number, reader in self.readers.items()}
        self._forms: dict[int, Form] = {}

    def form(self, template_id: int) -> Form:
        if template_id not in self._forms:
            name = self.schema.by_id[template_id].name
            self._forms[template_id] = Form(self.schema, name, self.readers.get(template_id))
        return self._forms[template_id]


@cache
def dialect(template: Path | None, reply_version: int | None) -> Dialect:
    """None stands for the built-in template, and for the template's own version."""
    try:
        schema = order_entry_schema(template)
    except SchemaError as error:
        raise ConfigError(str(error), ("gateway", "template")) from None
    reply_schema = schema if reply_version is None else schema.at_version(reply_version)
    return Dialect(schema, reply_schema, Translation.join(list(_translations())))


def _translations() -> Iterator[Translation]:
    for module in pkgutil.iter_modules(features.__path__, f"{features.__name__}."):
        yield import_module(module.name).TRANSLATION
