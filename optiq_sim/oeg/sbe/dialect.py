"""The features' tables, bound to a template and to the version in which a session is answered."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Final

from optiq_codecs.sbe import Checker, Fault, Schema, SchemaError, order_entry_schema
from optiq_sim.engine.reasons import BAD_GROUP_COUNT, INVALID_VALUE, MISSING_FIELD
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.sbe import features
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Encoders
from optiq_sim.reference import ConfigError

AT_MOST_ONE: Final = range(2)


class Checkers(dict[int, Checker]):
    """What a message must pass before it is read, by template id. Each is compiled on its first use."""

    def __init__(self, schema: Schema, readers: Mapping[int, Reader]) -> None:
        self._schema = schema
        self._readers = readers

    def __missing__(self, template_id: int) -> Checker:
        layout, reader = self._schema.by_id[template_id], self._readers.get(template_id)
        counts = {**dict.fromkeys(layout.used_groups, AT_MOST_ONE), **(reader.group_counts if reader else {})}
        known = {group: counts[group] for group in layout.used_groups}
        self[template_id] = self._schema.checker(layout.name, known)
        return self[template_id]


def refusal_of(fault: Fault) -> Refusal:
    reason = BAD_GROUP_COUNT if fault.entry_counts else MISSING_FIELD if fault.missing else INVALID_VALUE
    return Refusal(reason, str(fault))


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
        self.checkers = Checkers(schema, self.readers)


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
