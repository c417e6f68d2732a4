"""Ways to damage a good input, each drawn from a seeded source."""

EDGE_BYTES = (0, 1, 2, 9, 10, 0x7F, 0x80, 0xFE, 0xFF)
EDGE_VALUES = [
    *b"0 1 -1 00 2 255 256 65535 4294967295 4294967296 9223372036854775807 -9223372036854775808".split(),
    *b"18446744073709551616 1e9 1.5 +1 NA Y N 20300230 00000000 99991231-23:59:60.999 = %s {0}".split(),
    *(b"", b" ", b"\0", b"\xff\xfe", "é€".encode(), b"\x1b[2J\r\n", b"9" * 5000, b"1 0 1 1 0 1 1 1 1"),
]


def mutate(data, random, others):
    damaged = bytearray(data)
    for _ in range(random.choice((1, 1, 1, 2, 3, 8))):
        at, size = random.randrange(len(damaged) + 1), random.choice((1, 1, 2, 4, 8))
        match random.randrange(10):
            case 0 | 1 | 2:
                damaged[at : at + 1] = [random.choice(EDGE_BYTES)]
            case 3:
                damaged[at : at + size] = bytes([random.choice((0, 0xFF))]) * size
            case 4 | 5:
                damaged[at : at + size] = random.randbytes(size)
            case 6:
                del damaged[at : at + size]
            case 7:
                damaged[at:at] = random.randbytes(size)
            case 8:
                del damaged[at:]
            case 9:
                other = random.choice(others)
                damaged[at:] = other[random.choice((min(at, len(other)), random.randrange(len(other)))) :]
    return bytes(damaged)


def mutate_fields(fields, random, others):
    """For FIX, where damage to bytes would seldom get past the checksum."""
    damaged = list(fields)
    for _ in range(random.choice((1, 1, 1, 2, 4))):
        at = random.randrange(len(damaged))
        match random.randrange(8):
            case 0 | 1 | 2:
                damaged[at] = damaged[at].partition(b"=")[0] + b"=" + random.choice(EDGE_VALUES)
            case 3:
                damaged[at] = damaged[at][:-1] + b"%d" % random.randrange(10)
            case 4:
                damaged[at] = mutate(damaged[at], random, fields)
            case 5:
                damaged.insert(at, random.choice(random.choice(others)))
            case 6:
                damaged.insert(at, damaged.pop(random.randrange(len(damaged))))
            case 7 if len(damaged) > 1:
                del damaged[at]
    return damaged
