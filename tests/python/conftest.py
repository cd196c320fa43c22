"""Tests of the installed package; .ci/run builds it."""

import json
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import numpy as np
import pytest

import tmopt


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::tmopt.Warning")
    # The window of the built-in scene is brighter than the default reference display.
    config.addinivalue_line("filterwarnings", "ignore:.*above the 1500 cd/m² peak:tmopt.Warning")
    # The optima of small scenes often lose their shadows. tests/program checks that warning.
    config.addinivalue_line("filterwarnings", "ignore:.*the shadows are lost:tmopt.Warning")


@pytest.fixture(scope="session")
def room():
    """A plain array, in cd/m²."""
    pixels = np.array(tmopt.demo_scene(96, 64))
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def save_pfm():
    def save(path, pixels):
        height, width, _ = pixels.shape
        path.write_bytes(f"PF\n{width} {height}\n-1.0\n".encode() + pixels[::-1].astype("<f4").tobytes())
        return path

    return save


@pytest.fixture
def room_file(room, save_pfm, tmp_path):
    return save_pfm(tmp_path / "room.pfm", room)


@pytest.fixture(scope="session")
def command():
    """Runs the `tmopt` command that came with the package, and returns its JSON."""

    def run(*arguments):
        words = [Path(sysconfig.get_path("scripts"), "tmopt"), *map(str, arguments), "--json"]
        result = subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def script(tmp_path):
    """Runs Python source in a new interpreter."""

    def run(source):
        words = [sys.executable, "-c", textwrap.dedent(source)]
        return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False, cwd=tmp_path)

    return run


@pytest.fixture(scope="session")
def files_in():
    def read(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    return read
