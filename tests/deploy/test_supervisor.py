"""However `serve --processes` ends, it says so once and leaves no process behind."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

SERVE = [sys.executable, "-m", "optiq_sim", "serve", "--processes", "--segment=SP"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the children in /proc")


@pytest.fixture
def serve(tmp_path):
    started = []

    def start(*arguments):
        command = [*SERVE, "--log-format=json", "--log-level=warning", "--ready-file=ready.json", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=tmp_path, text=True, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def children_of(process):
    """By segment."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if int((folder / "stat").read_text().rpartition(")")[2].split()[1]) == process.pid:
                found[(folder / "cmdline").read_text().split("--segment=")[1].split("\0")[0]] = int(
                    folder.name
                )
    return found


def ending(process):
    """The children share its standard error, which therefore only ends once they all have."""
    errors = process.communicate(timeout=30)[1]
    return process.returncode, errors


def test_ctrl_c_stops_all_and_each_segment_has_its_recording(serve, tmp_path):
    process = serve("--ephemeral-ports", "--segment=CMO", "--record=day.pcap", "--start=2026-06-15T10:00")
    announced = json.loads(process.stdout.readline())
    ready = json.loads((tmp_path / "ready.json").read_text())
    assert announced.items() >= ready.items()
    assert {entry["segment"] for entry in ready["order_entry"] + ready["market_data"]} == {"CMO", "SP"}
    assert [entry["segments"] for entry in ready["drop_copy"]] == [["CMO"], ["SP"]]

    os.killpg(process.pid, signal.SIGINT)  # as a terminal does

    assert ending(process) == (0, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day-CMO.pcap", "day-SP.pcap"]


def control_of(process):
    return httpx.Client(
        base_url=json.loads(process.stdout.readline())["control"], trust_env=False, timeout=30
    )


def test_whichever_process_is_killed_the_rest_go_too_and_the_state_is_kept(serve, tmp_path):
    arguments = ("--ephemeral-ports", "--segment=CMO", "--clock=manual", "--state-dir=state")
    process = serve(*arguments)
    with control_of(process) as control:
        wheat = control.get("/v1/instruments?product=EBM").json()[0]["symbol_index"]
        for firm, side in (("00001001", "buy"), ("00001002", "sell")):
            order = {"firm": firm, "symbol_index": wheat, "side": side, "quantity": 1, "price": "220"}
            control.post("/v1/orders", json=order).raise_for_status()
        before = control.get("/v1/clock").json(), control.get("/v1/trades").json()

    process.kill()

    assert ending(process) == (-signal.SIGKILL, "")
    assert sorted(path.parent.name for path in tmp_path.glob("state/*/state.sqlite")) == ["CMO", "SP"]
    process = serve(*arguments)
    with control_of(process) as control:
        assert (control.get("/v1/clock").json(), control.get("/v1/trades").json()) == before

    os.kill(children_of(process)["SP"], signal.SIGKILL)

    message = "optiq-sim: the process of SP was killed by signal 9; the other segments were stopped\n"
    assert ending(process) == (1, message)
    assert not (tmp_path / "ready.json").exists()


def test_the_state_of_a_single_process_is_not_passed_over(serve, tmp_path):
    (tmp_path / "state.sqlite").touch()

    status, errors = ending(serve("--ephemeral-ports", "--state-dir=."))

    assert (status, "holds the state of a single process" in errors) == (1, True)


def test_a_busy_control_port_is_one_message(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, errors = ending(serve("--ephemeral-ports", f"--control-port={taken.getsockname()[1]}"))

    assert (status, errors.count("\n")) == (1, 1)
    assert "for the control API: Address already in use" in errors


def test_what_stops_every_child_is_said_once(serve):
    assert ending(serve("--ephemeral-ports", "--segment=CMO", "--mdg-unicast= ")) == (
        1,
        "optiq-sim: --mdg-unicast needs a host\n",
    )
