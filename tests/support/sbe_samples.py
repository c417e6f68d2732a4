"""Sample values for any SBE message, and frames with lengths of a test's own choosing."""

import string
import struct

from optiq_codecs.sbe import market_data_schema, order_entry_schema

LOADERS = {"oeg": order_entry_schema, "mdg": market_data_schema}

NEW_ORDER = {
    "clMsgSeqNum": 1,
    "firmID": "00001001",
    "sendingTime": 1_700_000_000_000_000_000,
    "clientOrderID": -7,
    "symbolIndex": 1101,
    "eMM": 1,
    "orderSide": "Buy",
    "orderType": "Limit",
    "timeInForce": "Day",
    "orderPx": 275_600,
    "orderQty": 5,
    "executionWithinFirmShortCode": 9,
    "tradingCapacity": 1,
    "accountType": "Client",
    "MiFIDShortcodes": [{"clientIdentificationShortcode": 3}],
}


def legal_values(layout, random):
    """Every field of a message filled with a legal value, and up to three entries in each group."""
    values = legal_block(layout, random)
    for name, group in layout.used_groups.items():
        values[name] = [legal_block(group, random) for _ in range(random.randint(0, 3))]
    return values


def legal_block(block, random):
    return {field.name: _legal_value(field.type, random) for field in block.fields}


def _legal_value(field_type, random):
    match field_type.kind:
        case "enum":
            return random.choice(field_type.choices).value
        case "set":
            return sum(mask for mask in field_type.values.values() if random.random() < 0.5)
        case "text":
            return "".join(random.choices(string.ascii_letters, k=random.randint(1, field_type.length)))
    return random.randrange(field_type.numbers.start, field_type.numbers.stop)


def frame_of(template_id, block, groups=b"", *, version=367, schema_id=0):
    size = 10 + len(block) + len(groups)
    return struct.pack("<5H", size, len(block), template_id, schema_id, version) + block + groups
