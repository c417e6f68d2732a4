"""An exchange in a process that can be killed. It is forked, as imports would take most of each life."""

import asyncio
import logging
import multiprocessing
from contextlib import contextmanager

from optiq_sim.control.server import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.soak.warm"])


def _serve(options: Options, pipe):
    async def main():
        async with Exchange(options) as exchange, ControlServer(exchange) as control:
            pipe.send(control.url)
            await asyncio.Event().wait()

    logging.basicConfig(level=logging.ERROR)
    asyncio.run(main())


@contextmanager
def killable(options):
    """Gives the control API's address, and the process."""
    ours, theirs = _CONTEXT.Pipe()
    process = _CONTEXT.Process(target=_serve, args=(options, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield ours.recv(), process
    finally:
        process.kill()
        process.join()
        ours.close()
