"""The shape of a scenario file, and where the shipped ones are."""

import json
import re
from dataclasses import dataclass
from datetime import date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Final, Self

from pydantic import BeforeValidator, Field, model_validator

from optiq_sim.reference import Reference, parse_market
from optiq_sim.reference.config.fields import Table, firm_id, number, one_of
from optiq_sim.reference.config.loader import PRESETS
from optiq_sim.reference.products import Contract
from optiq_sim.reference.reading import ConfigError, blame, find, read_toml, suggest, validate
from optiq_sim.runtime.options import Schedule

PROTOCOLS: Final = ("sbe", "fix")
SUBJECTS: Final = ("operator", "clock")


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _short_form(key: str) -> BeforeValidator:
    return BeforeValidator(lambda given: given if isinstance(given, dict) else {key: given})


Lines = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Protocol = Annotated[str, one_of({name: name for name in PROTOCOLS})]
Code = Annotated[str, BeforeValidator(lambda given: str(given).upper())]


class MemberEntry(Table):
    firm: Annotated[str, BeforeValidator(firm_id)]
    segment: Code | None = None  # by default, that of the first instrument
    partition: int | None = None
    access: int | None = None
    protocol: Protocol | None = None  # by default, that of the run
    queueing: bool = False
    drop_copy: bool = False
    logon: bool = True


class InstrumentEntry(Table):
    product: Code
    expiry: int | date = 0
    kind: Annotated[str, one_of({name: name for name in ("future", "call", "put", "warrant")})] | None = None
    strike: Annotated[Any, BeforeValidator(number)] = None


class Step(Table):
    note: str = ""
    do: Lines = ()
    body: dict[str, Any] = Field(default_factory=dict)
    refused: Annotated[str, BeforeValidator(str)] | None = None
    feed: Lines | None = None
    trades: Lines | None = None
    bids: dict[str, Lines] = Field(default_factory=dict)
    offers: dict[str, Lines] = Field(default_factory=dict)
    state: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _acts_if_refused(self) -> Self:
        if not self.do and (self.body or self.refused):
            raise ValueError("body and refused are about an action, but there is no do")
        return self


class _Inboxes(Table):
    lines: dict[str, Lines]


class Header(Table):
    title: str
    protocols: Annotated[tuple[Protocol, ...], BeforeValidator(_listed)] = PROTOCOLS
    start: datetime = datetime.fromisoformat("2026-06-15T10:00")
    schedule: Annotated[Schedule, one_of(Schedule)] = Schedule.OPEN
    seed: int = 0
    safeguards: bool = True
    members: dict[str, Annotated[MemberEntry, _short_form("firm")]] = Field(default_factory=dict)
    instruments: dict[str, Annotated[InstrumentEntry, _short_form("product")]]
    market: dict[str, Any] = Field(default_factory=dict)
    step: tuple[dict[str, Any], ...]


@dataclass(frozen=True)
class Scenario:
    source: str
    header: Header
    steps: list[tuple[Step, dict[str, tuple[str, ...]]]]  # each with the messages that members expect
    market_text: str
    reference: Reference

    @property
    def segments(self) -> list[str]:
        """Those that the scenario uses. The first instrument's comes first."""
        products = (entry.product for entry in self.header.instruments.values())
        names = [_products(self.reference)[product].segment.name for product in products]
        names += [member.segment for member in self.header.members.values() if member.segment]
        return list(dict.fromkeys(names))


def load_scenario(path: Path) -> Scenario:
    """Raises ConfigError, which names the file, the key and the cause."""
    with blame(source=str(path)):
        header = validate(Header, read_toml(path))
        for key in ("instruments", "step", "protocols"):
            if not getattr(header, key):
                raise ConfigError("give at least one", (key,))
        with blame("market"):
            market_text = "\n".join(_toml_pairs(_without_idle_indices(header.market)))
            reference = parse_market(market_text, str(path))
        _check_names(header, reference)
        steps = []
        for position, table in enumerate(header.step):
            with blame("step", position):
                steps.append(_step(table, list(header.members)))
    return Scenario(str(path), header, steps, market_text, reference)


def _without_idle_indices(market: dict[str, Any]) -> dict[str, Any]:
    """No step can expect an index level, and repeating them would be most of the work of a night."""
    feed = market.get("feed", {})
    return market | {"feed": {"index_seconds": 86_400} | feed} if isinstance(feed, dict) else market


def _products(reference: Reference) -> dict[str, Contract]:
    return {contract.product: contract for contract in reference.contracts.values()}


def _check_names(header: Header, reference: Reference) -> None:
    for name, instrument in header.instruments.items():
        with blame("instruments", name):
            check_name(name)
            find(_products(reference), instrument.product, "product")
    for name, member in header.members.items():
        with blame("members", name):
            check_name(name)
            if name.lower() in (*SUBJECTS, *Step.model_fields):
                raise ValueError("this word has a meaning of its own; choose another name")
            if member.segment:
                find(reference.segments, member.segment, "segment")


def check_name(name: str) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise ValueError(f"{name!r} cannot be a name: use one word that starts with a letter")


def _step(table: dict[str, Any], members: list[str]) -> tuple[Step, dict[str, tuple[str, ...]]]:
    keys = [*Step.model_fields, *members]
    for key in table.keys() - set(keys):
        raise ConfigError(f"unknown key; {suggest(key, keys)}", (key,))
    step = validate(Step, {key: value for key, value in table.items() if key not in members})
    try:
        return step, validate(_Inboxes, {"lines": {key: table[key] for key in table if key in members}}).lines
    except ConfigError as error:
        raise ConfigError(error.cause, error.key[1:]) from None


def _toml_pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items()]


def _toml(value: object) -> str:
    """Writes a value back, as the exchange takes its market as text."""
    if isinstance(value, dict):
        return f"{{{', '.join(_toml_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def shipped_folder() -> Path:
    return Path(str(files(PRESETS) / "scenarios"))


def shipped_scenarios() -> dict[str, Path]:
    """By name, such as "orders/sweep"."""
    folder = shipped_folder()
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in _files_in(folder)}


def find_scenarios(name: str) -> list[Path]:
    """A file, a folder of files, a shipped scenario or a shipped folder."""
    if Path(name).is_file():
        return [Path(name)]
    shipped = shipped_scenarios()
    found = _files_in(Path(name)) or [
        path for known, path in shipped.items() if f"/{name.strip('/')}/" in f"/{known}/"
    ]
    if not found:
        raise ConfigError(
            "there is no such file or shipped scenario; see `optiq-sim scenario list`", source=name
        )
    return found


def _files_in(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.toml"))
