"""What the figures were taken on, and what a server process uses of it."""

import os
import platform
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.figures import Unavailable


def describe() -> Iterator[str]:
    processor = _field(Path("/proc/cpuinfo"), "model name") or platform.machine()
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    yield f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.release()}{load}"
    loop = "uvloop" if find_spec("uvloop") else "asyncio's own loop"
    yield f"{platform.python_implementation()} {platform.python_version()}, {loop}"


def cpu_seconds(pid: int) -> float | None:
    """Of all its threads. None where there is no /proc."""
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    try:
        return sum(int(each.read_text().split()[0]) for each in threads) / 1e9 or None
    except OSError:
        return None


def peak_megabytes(pid: int) -> float:
    """The most resident memory that it has held."""
    kibibytes = _field(Path(f"/proc/{pid}/status"), "VmHWM")
    if kibibytes is None:
        raise Unavailable("there is no /proc to read a process's memory from")
    return int(kibibytes.split()[0]) * 1024 / 1e6


def _field(file: Path, name: str) -> str | None:
    lines = file.read_text().splitlines() if file.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), None)
