"""The default groups and ports, heard by a plain socket in a network namespace that has only loopback."""

import fcntl
import json
import socket
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from optiq_sim.runtime.datagrams import Datagrams
from tests.mdg.rig import REFERENCE, Rig

SIOCSIFFLAGS = 0x8914
IFF_UP = 1
IP_RECVTTL = 12


def hear_the_start_of_day():
    """Runs inside the namespace. Prints the channel id and time to live that each line brought."""
    with socket.socket() as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    receivers = []
    for group in ("239.255.0.110", "239.255.1.110"):
        receivers.append(receiver := socket.socket(type=socket.SOCK_DGRAM))
        receiver.settimeout(5)
        receiver.bind((group, 11110))
        membership = socket.inet_aton(group) + socket.inet_aton("127.0.0.1")
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        receiver.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
    with closing(Datagrams(REFERENCE, [REFERENCE.segments["IDD"]], unicast=None, ephemeral=False)) as sockets:
        Rig(send=sockets.send).start()
    heard = [receiver.recvmsg(2000, 64) for receiver in receivers]
    print(
        json.dumps(
            [
                [*struct.unpack_from("<H", data, 14), *struct.unpack("i", notes[0][2])]
                for data, notes, *_ in heard
            ]
        )
    )


def unshare_command():
    for command in (["unshare", "-n"], ["unshare", "-rn"]):
        try:
            subprocess.run([*command, "true"], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        return command
    return pytest.skip("this user may not make a network namespace")


def test_both_lines_arrive_by_loopback_with_a_time_to_live_of_zero():
    script = "from tests.mdg.test_multicast import hear_the_start_of_day; hear_the_start_of_day()"
    command = [*unshare_command(), sys.executable, "-c", script]

    child = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False
    )

    assert child.returncode == 0, child.stderr
    assert json.loads(child.stdout) == [[11110, 0], [11110, 0]]
