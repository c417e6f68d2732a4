import logging

import pytest

from tests.support.fix import Venue


@pytest.fixture
def venue():
    return Venue()


@pytest.fixture(autouse=True)
def no_fault_of_ours(caplog):
    """The gateway survives its own faults, so only the log shows them."""
    yield
    assert [each.getMessage() for each in caplog.get_records("call") if each.levelno >= logging.ERROR] == []
