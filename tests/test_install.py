"""The installed product works without the checkout: all its data files are in the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent
SOURCES = ("optiq_sim", "codecs", "schemas", "config")
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")

# Runs the installed command, and then says where each of our modules came from.
RUN_AND_TELL = """
import atexit, runpy, sys

def tell():
    for name, module in sys.modules.items():
        if name.startswith("optiq_"):
            print(module.__file__, file=sys.stderr)

atexit.register(tell)
sys.argv = sys.argv[1:]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in SOURCES:
        shutil.copytree(
            CHECKOUT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
        )
    for name in ("pyproject.toml", "setup.py", "README.md", ".gitignore"):
        shutil.copy(CHECKOUT / name, copy)
    return copy


def built_wheel(source):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    (wheel,) = source.parent.glob("*.whl")
    return wheel


def git_url(source):
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "."), (*author, "commit", "-m", "Copy the sources")):
        run("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


def data_files(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in files}


@pytest.mark.parametrize("package", [built_wheel, git_url])
def test_the_demo_runs_from_an_installed_copy(package, source, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)  # inside a hook, they point at the checkout
    target = tmp_path / "installed"
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", target, package(source))
    shutil.rmtree(source)

    environment = os.environ | {"PYTHONPATH": str(target), "COLUMNS": "140"}
    demo = run(
        sys.executable, "-c", RUN_AND_TELL, target / "bin/optiq-sim", "demo", cwd=tmp_path, env=environment
    )

    assert "A: Fill 4 at 7500" in demo.stdout
    assert "trade 4 at 7500" in demo.stdout
    origins = [Path(line) for line in demo.stderr.splitlines() if line.endswith(".py")]
    assert target / "optiq_sim/presets/__init__.py" in origins
    assert all(origin.is_relative_to(target) for origin in origins)
    assert data_files(CHECKOUT / "config") == data_files(target / "optiq_sim/presets")
    assert data_files(CHECKOUT / "schemas") == data_files(target / "optiq_codecs/schemas")
    assert data_files(CHECKOUT / "optiq_sim") <= data_files(target / "optiq_sim")
