"""Which files a segment has, and what they are called."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Final
from xml.etree.ElementTree import Comment, Element, indent, tostring

from optiq_sim.engine import Engine
from optiq_sim.engine.operations.requests import StartDay
from optiq_sim.mdg.feed import Feed
from optiq_sim.mdg.files import contents
from optiq_sim.mdg.publishers.morning import Morning
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment

# Not "Production", so that nobody takes these files for Euronext's own.
ENVIRONMENT: Final = "Simulator"
ENVIRONMENT_PATTERN: Final = r"^[A-Za-z0-9-]{1,40}$"

_SEGMENT_NAMES: Final = {4: "Warrants", 8: "Commodities", 11: "IndexDerivatives", 12: "EquityDerivatives"}
_MOSTLY_OURS: Final = (
    " Made by optiq-sim. Euronext's layout is known only in part: the names of the root and of most fields"
    " are our own. The page on fidelity of reference files lists the names that are Euronext's. "
)
_ALL_OURS: Final = " Made by optiq-sim. Euronext's layout is not public, so the element names are our own. "


@dataclass(frozen=True, slots=True)
class ReferenceFile:
    kind: str
    segment: Segment
    day: date
    morning: Morning
    elements: Callable[[Morning], Iterable[Element]]

    def name(self, environment: str) -> str:
        segment = _SEGMENT_NAMES.get(self.segment.number) or re.sub(r"[^A-Za-z0-9]", "", self.segment.name)
        return f"OptiqMDG_{environment}_{self.kind}_{segment}_{self.day:%Y%m%d}.xml"

    def content(self) -> bytes:
        root = Element(self.kind)
        root.extend(self.elements(self.morning))
        indent(root)
        # Ahead of the root, where a parser that walks the root's children does not meet it.
        note = Comment(_MOSTLY_OURS if self.elements is contents.standing_data else _ALL_OURS)
        parts = [tostring(each, encoding="unicode") for each in (note, root)]
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *parts, ""]).encode()


def files_of(feed: Feed, segment: Segment) -> list[ReferenceFile]:
    """None until the day's standing data has been sent."""
    morning = feed.morning(segment)
    if morning is None or morning.day is None:
        return []
    market = "Derivatives" if segment.derivatives else "Cash"
    kinds = {
        f"{market}StandingDataFile": contents.standing_data,
        f"{market}TickSizeReferentialFile": contents.tick_tables,
        "TimetableFile": contents.timetables,
    }
    if segment.derivatives:
        kinds["ReferenceSpreadFile"] = contents.reference_spreads
    return [ReferenceFile(kind, segment, morning.day, morning, elements) for kind, elements in kinds.items()]


def files_on(reference: Reference, segment: Segment, day: date) -> list[ReferenceFile]:
    """Those of an exchange that is started on that day."""
    now = reference.calendar.instant(day, reference.calendar.standing_data_at)
    feed = Feed(reference, [segment], send=lambda _channel, _packet: None, market_now=lambda: now)
    feed.start_day(day)
    for partition in segment.partitions:
        engine = Engine(reference, partition, day, timetable=False, seed=0)
        engine.handle(StartDay(day), now)
        feed.publish(segment, engine.take_events(), now)
    return files_of(feed, segment)
