"""What a user chooses when starting an exchange. Kept light, as the command line imports it to show help."""

from collections.abc import Sequence
from dataclasses import dataclass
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
