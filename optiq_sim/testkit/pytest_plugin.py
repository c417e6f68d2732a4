"""Fixtures that give a test an exchange of its own.

Every pytest run on the machine loads this module, so it imports the simulator only when a test asks for it.
"""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from optiq_sim.testkit.handle import ExchangeHandle

try:
    from pytest_asyncio import fixture as async_fixture
except ImportError:  # another plugin, such as anyio's, may run asynchronous fixtures
    from pytest import fixture as async_fixture  # type: ignore[no-redef]  # noqa: PT013


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "optiq(**options): the test's exchange: market, config, segments, clock, start, schedule, seed",
    )


@pytest.fixture
def optiq_defaults() -> dict[str, Any]:
    """The options of every exchange. Override this fixture to change them for a whole suite."""
    return {}


@pytest.fixture
def optiq_options(request: pytest.FixtureRequest, optiq_defaults: dict[str, Any]) -> dict[str, Any]:
    """The defaults, overridden by the `optiq` marks of the module, the class and the test."""
    options = dict(optiq_defaults)
    for mark in reversed(list(request.node.iter_markers("optiq"))):
        options |= mark.kwargs
    return options


@async_fixture
async def optiq_start(
    optiq_options: dict[str, Any],
) -> AsyncIterator[Callable[..., Awaitable["ExchangeHandle"]]]:
    """`await optiq_start(seed=3)` starts an exchange that lasts as long as the test."""
    from optiq_sim.testkit.launch import start_exchange

    async with AsyncExitStack() as exchanges:
        yield lambda **options: exchanges.enter_async_context(start_exchange(**optiq_options | options))


@async_fixture
async def optiq(optiq_start: Callable[..., Awaitable["ExchangeHandle"]]) -> "ExchangeHandle":
    """An exchange on free ports, in the test's event loop."""
    return await optiq_start()


@pytest.fixture
def optiq_endpoints(optiq_options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The ready file of an exchange in a process of its own, for a stack with its own threads or loop."""
    from optiq_sim.testkit.launch import spawn_exchange

    with spawn_exchange(**optiq_options) as process:
        yield process.endpoints
