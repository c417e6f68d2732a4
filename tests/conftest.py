import pytest


@pytest.fixture
def optiq_defaults():
    """A Monday morning that stands still, on the index segment alone. `segments=[]` serves them all."""
    return {"clock": "manual", "start": "2026-06-15T10:00", "segments": ["IDD"]}


@pytest.fixture(params=["sbe", "fix"])
def protocol(request):
    return request.param
