"""What a market must keep as it is, for stored orders and trades to go on meaning the same."""

from collections.abc import Sequence
from typing import Any

from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment

Outline = dict[str, dict[str, Any]]


def outline(reference: Reference, segments: Sequence[Segment], schedule: str) -> Outline:
    contracts = [each for each in reference.contracts.values() if each.segment in segments]
    accesses = [each for each in reference.accesses.values() if each.segment in segments]
    return {
        "the exchange": {"--schedule": str(schedule), "--segment": sorted(each.name for each in segments)},
        **{f"segment {each.name}": {"partitions": list(each.partitions)} for each in segments},
        **{
            f"contract {each.product}": {
                "symbol index": each.symbol_index,
                "kind": str(each.kind),
                "partition": each.partition,
                "price decimals": each.price_decimals,
                "mechanisms": sorted(map(int, each.mechanisms)),
                "hybrid model": each.quote_driven,
            }
            for each in contracts
        },
        **{f"access {each.id}": {"segment": each.segment.name, "firm": each.firm.id} for each in accesses},
    }


def conflicts(stored: Outline, current: Outline) -> list[str]:
    """Whatever has only been added is no conflict."""
    gone = [f"{name} is gone" for name in stored if name not in current]
    return gone + [
        f"{name} had {key} {value!r}, and now has {current[name].get(key)!r}"
        for name, values in stored.items()
        for key, value in values.items()
        if name in current and current[name].get(key) != value
    ]
