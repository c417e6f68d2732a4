"""The translation tables, assembled from one module for each feature. No market rule lives in them."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from optiq_sim.engine.events import Event, Reject, RequestAck
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound, Writer


def feature_modules(package: ModuleType) -> list[ModuleType]:
    return [
        import_module(each.name) for each in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    ]


class Translation:
    def __init__(self, features: Sequence[Feature]) -> None:
        self.readers = {key: row for feature in features for key, row in feature.readers.items()}
        self.own_partition_only = {key for feature in features for key in feature.own_partition_only}
        self._writers = _ByClass(row for feature in features for row in feature.writers.items())
        self._by_request: dict[type, _ByClass] = {
            RequestAck: _ByClass(row for feature in features for row in feature.acceptances.items()),
            Reject: _ByClass(row for feature in features for row in feature.refusals.items()),
        }

    def write(self, event: Event, delivery: Delivery) -> Outbound | None:
        writer = self._writers[type(event)]
        if writer is None and isinstance(event, (Reject, RequestAck)):
            writer = self._by_request[type(event)][type(event.request)]
        return writer(event, delivery) if writer else None


class _ByClass(dict[type, Writer | None]):
    def __missing__(self, key: type) -> Writer | None:
        self[key] = self[key.__base__] if key.__base__ else None
        return self[key]
