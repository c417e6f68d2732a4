"""Runs a shell script on a machine of its own, as it were: its ports are free, and its traffic stays in."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

# Whatever the script leaves running ends with its namespace of processes.
NAMESPACES = ("--net", "--mount", "--pid", "--fork", "--kill-child")

AWAIT_HEALTH = """
until curl --fail --silent --output /dev/null http://127.0.0.1:8700/health; do kill -0 $!; sleep 0.2; done
"""


@cache
def _unshare():
    if all(map(shutil.which, ("unshare", "ip", "curl", "bash"))):
        for command in (["unshare", *NAMESPACES], ["unshare", "--map-root-user", *NAMESPACES]):
            if subprocess.run([*command, "true"], capture_output=True, check=False).returncode == 0:
                return command
    return None


def run_isolated(script, folder, *, hosts=None, **variables):
    """Its output, once every command has succeeded. `hosts` gives this machine more names and addresses."""
    if _unshare() is None:
        pytest.skip("needs bash, curl, ip and the right to make namespaces")
    prelude = ["ip link set lo up"]
    if hosts:
        lines = [f"{address} {name}\n" for name, address in {"localhost": "127.0.0.1", **hosts}.items()]
        (folder / "hosts").write_text("".join(lines))
        prelude += [f"ip address add {address}/32 dev lo" for address in hosts.values()]
        prelude.append("mount --bind hosts /etc/hosts")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        [*_unshare(), "bash", "-e", "-o", "pipefail", "-c", "\n".join([*prelude, script])],
        cwd=folder,
        env={"PATH": path, "LANG": "C.UTF-8", **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout
    return result.stdout
