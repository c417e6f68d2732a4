"""`python visit.py URL [FEED_ADDRESS]` connects as a stack on another machine would, and says where."""

import asyncio
import json
import os
import socket
import sys

from optiq_sim.testkit import connect


async def visit(url, feed_address=None):
    async with connect(url, token=os.environ["OPTIQ_SIM_TOKEN"]) as exchange:
        for entry in exchange.endpoints["order_entry"]:
            if entry["protocol"] == "sbe":
                await exchange.member("00001001", entry["segment"], partition=entry["partition"])
        for entry in exchange.endpoints["drop_copy"]:
            await exchange.drop_copy(market=entry["market"], segment=entry["segments"][0])
        if feed_address is not None:
            with socket.socket(type=socket.SOCK_DGRAM) as listener:
                listener.settimeout(10)
                listener.bind((feed_address, exchange.endpoints["market_data"][0]["port"]))
                await exchange.control.post("/v1/feed/snapshot")
                listener.recv(2048)
        print(json.dumps(exchange.endpoints))


if __name__ == "__main__":
    asyncio.run(visit(*sys.argv[1:]))
