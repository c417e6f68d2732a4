"""From a market file to reference data."""

import pickle
from functools import cache, lru_cache, reduce
from importlib.resources import files
from pathlib import Path
from typing import Final

from optiq_sim.reference.config.market import MarketConfig
from optiq_sim.reference.config.merging import Document, extend
from optiq_sim.reference.market import Reference
from optiq_sim.reference.reading import ConfigError, blame, parse_toml, read_text, validate

PRESETS: Final = "optiq_sim.presets"
MARKETS_KEPT: Final = 16


def load_market(path: Path | None = None) -> Reference:
    """The market in a file or with a name, or else the built-in one. Raises ConfigError."""
    if path is None:
        return parse_market("", "the built-in market")
    for named in (files(PRESETS) / "markets").iterdir():
        if named.name == f"{path}.toml" and not path.is_file():
            return parse_market(named.read_text("utf-8"), f"the market {path}")
    return parse_market(read_text(path), str(path), path.parent)


def parse_market(text: str, source: str = "the configuration", folder: Path = Path()) -> Reference:
    """The market in a file's text, whose paths are relative to `folder`. Raises ConfigError."""
    with blame(source=source):
        document = parse_toml(text, source)
        for table in ("gateway", "feed"):
            _locate_template(document, table, folder)
        return _resolve(pickle.dumps(document))


@lru_cache(MARKETS_KEPT)
def _resolve(pickled: bytes) -> Reference:
    """Reference data never changes, so the exchanges of a test suite share it. Bytes can be a key."""
    document = pickle.loads(pickled)
    extends = validate(MarketConfig, {"builtin": document.get("builtin", True)}).builtin
    return validate(MarketConfig, extend(_builtin() if extends else {}, document)).resolve()


@cache
def _builtin() -> Document:
    parts = [part for part in (files(PRESETS) / "builtin").iterdir() if part.name.endswith(".toml")]
    parts.sort(key=lambda part: part.name)
    return reduce(extend, (parse_toml(part.read_text("utf-8"), part.name) for part in parts), {})


def _locate_template(document: Document, table: str, folder: Path) -> None:
    settings = document.get(table)
    if isinstance(settings, dict) and isinstance(settings.get("template"), str):
        path = settings["template"] = (folder / settings["template"]).absolute()
        try:
            path.open("rb").close()
        except OSError as error:
            raise ConfigError(
                f"{str(path)!r} cannot be read: {error.strerror}", (table, "template")
            ) from None
