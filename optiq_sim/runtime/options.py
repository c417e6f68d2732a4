"""What a user chooses when starting an exchange. Kept light, as the command line imports it to show help."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from enum import StrEnum
from pathlib import Path


class ClockMode(StrEnum):
    REALTIME = "realtime"
    MANUAL = "manual"


class Schedule(StrEnum):
    OPEN = "open"
    TIMETABLE = "timetable"


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """Each field is the option of `optiq-sim serve` with the same name."""

    config: Path | None = None
    segments: Sequence[str] = ()  # empty for all
    ephemeral_ports: bool = False
    host: str | None = None  # None for the configuration's
    clock: ClockMode = ClockMode.REALTIME
    start: datetime | None = None  # exchange time, unless it has a zone
    schedule: Schedule = Schedule.OPEN
    seed: int = 0
    bots: bool = False
    mdg_unicast: str | None = None
    record: Path | None = None
    state_dir: Path | None = None
    supervised: bool = False  # hidden: this is one segment's process under `--processes`

    def arguments(self) -> Iterator[str]:
        """What `optiq-sim serve` needs to be given to arrive at these options."""
        for field in fields(self):
            value = getattr(self, field.name)
            flag = "--segment" if field.name == "segments" else f"--{field.name.replace('_', '-')}"
            if value is True:
                yield flag
            elif isinstance(value, Sequence) and not isinstance(value, str):
                yield from (f"{flag}={each}" for each in value)
            elif value != field.default:
                yield f"{flag}={value.isoformat() if isinstance(value, datetime) else value}"
