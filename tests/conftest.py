import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

# Some images forbid bytecode files. Each of the suite's many processes would then compile the whole package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# A market is made of many lasting objects, which the usual thresholds would walk again and again.
gc.set_threshold(100_000, 5, 5)
# A busy machine must not fail a property.
settings.register_profile(
    "steady", deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("steady")


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture
def optiq_defaults():
    """A Monday morning that stands still, on the index segment alone. `segments=[]` serves them all."""
    return {"clock": "manual", "start": "2026-06-15T10:00", "segments": ["IDD"]}


@pytest.fixture(params=["sbe", "fix"])
def protocol(request):
    return request.param
