import pytest

from tests.support.gateway import Bench


@pytest.fixture
def bench():
    return Bench()
