import random
import tempfile
import tracemalloc

import pytest

from optiq_sim.oeg.history import BLOCK_MESSAGES, SpillingHistory


def no_disk(**_):
    raise OSError("no space left")


@pytest.mark.parametrize("disk", [True, False])
def test_any_range_comes_back_whole_in_small_pieces(disk, monkeypatch):
    if not disk:
        monkeypatch.setattr(tempfile, "TemporaryFile", no_disk)
    dice, history, kept = random.Random(1), SpillingHistory(), []
    for _ in range(60):
        for _ in range(dice.choice([0, 1, 64, 128])):
            kept.append(dice.randbytes(dice.randrange(40)))
            history.append(kept[-1])
        first, last = (dice.randint(1, len(kept) + 2) for _ in range(2))
        pieces = list(history.read(first, last))
        assert [message for piece in pieces for message in piece] == kept[first - 1 : last]
        assert all(0 < len(piece) <= BLOCK_MESSAGES for piece in pieces)
    history.close()


def test_memory_does_not_hold_the_day():
    history = SpillingHistory()
    tracemalloc.start()
    for number in range(20_000):
        history.append(number.to_bytes(200))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    history.close()
    assert held < 200_000
