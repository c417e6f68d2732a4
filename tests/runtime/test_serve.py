import asyncio
import json
import logging
import signal
import socket
import subprocess
import sys
from datetime import datetime

import httpx
import pytest

from optiq_sim.control import ControlServer
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.logs import LogFormat, LogLevel, configure_logs
from optiq_sim.runtime.options import Options

SERVE = [sys.executable, "-m", "optiq_sim", "serve", "--ephemeral-ports", "--segment", "IDD"]


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        yield holder.getsockname()[1]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serve_says_where_to_connect_and_a_signal_stops_it_cleanly(tmp_path, stop):
    ready_file = tmp_path / "new" / "ready.json"
    command = [*SERVE, "--ready-file", ready_file, "--log-level", "warning"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            banner = ""
            while "is ready" not in banner and (line := process.stdout.readline()):
                banner += line
            endpoints = json.loads(ready_file.read_text())
            gateway = endpoints["order_entry"][0]
            with (
                httpx.Client(trust_env=False) as client,
                socket.create_connection(("127.0.0.1", gateway["port"])),
            ):
                assert client.get(f"{endpoints['control']}/v1/endpoints").json() == endpoints
                process.send_signal(stop)
                assert process.wait(30) == 0
        finally:
            process.kill()
        assert process.stderr.read() == ""
    assert endpoints["control"] in banner
    assert f"SBE 127.0.0.1:{gateway['port']}" in banner
    assert not ready_file.exists()


def test_a_busy_port_is_one_line_and_a_failure(busy_port, tmp_path):
    command = [*SERVE, "--control-port", str(busy_port), "--ready-file", tmp_path / "ready.json"]

    result = subprocess.run(command, capture_output=True, text=True)

    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    assert f"{busy_port} for the control API: Address already in use" in line
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("market", "options", "cause"),
    [
        ("[contracts", {}, "market.toml"),
        ("[error_codes]\nno_such_thing = 7", {}, "market.toml: error_codes.no_such_thing"),
        ("[gateway]\ntemplate = 'market.toml'", {}, "market.toml"),
        ("", {"segments": ["XYZ"]}, "--segment: 'XYZ' is not one of"),
        ("", {"start": datetime.fromisoformat("1969-07-20")}, "--start"),
        ("", {"host": ""}, "--host"),
        ("", {"host": "0.0.0.0"}, "needs a token"),
    ],
)
def test_a_bad_option_is_named_before_any_socket_opens(tmp_path, market, options, cause):
    (tmp_path / "market.toml").write_text(market)

    with pytest.raises(StartupError, match=cause):
        ControlServer(Exchange(Options(config=tmp_path / "market.toml", **{"segments": ["IDD"]} | options)))


async def test_a_busy_gateway_port_is_named(tmp_path, busy_port):
    (tmp_path / "market.toml").write_text(f"[network]\nsbe_port_base = {busy_port - 110}")

    with pytest.raises(StartupError, match=f"{busy_port} for SBE of partition 110"):
        await Exchange(Options(config=tmp_path / "market.toml", segments=["IDD"])).__aenter__()


async def test_stopping_during_a_long_advance_is_quiet(caplog):
    options = Options(segments=["IDD"], ephemeral_ports=True, clock="manual")
    async with httpx.AsyncClient(trust_env=False, verify=False) as http:
        async with Exchange(options) as exchange, ControlServer(exchange) as control:
            call = asyncio.create_task(http.post(f"{control.url}/v1/clock/advance", json={"seconds": 3e7}))
            while not exchange.timeline.moving.locked():
                await asyncio.sleep(0)
            assert (await http.get(f"{control.url}/health")).status_code == 200
        with pytest.raises(httpx.TransportError):
            await call
    assert caplog.text == ""


def test_json_logs_keep_each_record_on_one_line(capsys, monkeypatch):
    root, ours = logging.getLogger(), logging.getLogger("optiq_sim")
    monkeypatch.setattr(root, "handlers", [])
    levels = root.level, ours.level
    configure_logs(LogFormat.JSON, LogLevel.INFO)
    try:
        ours.debug("too fine")
        logging.getLogger("uvicorn").info("not ours")
        ours.info("two\nlines", exc_info=ValueError("why"))
    finally:
        root.setLevel(levels[0])
        ours.setLevel(levels[1])

    [record] = map(json.loads, capsys.readouterr().err.splitlines())
    assert (
        record.items() >= {"level": "info", "message": "two\nlines", "exception": "ValueError: why"}.items()
    )
