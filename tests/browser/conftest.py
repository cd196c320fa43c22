"""What the browser tests share: headless Chromium, the program, and small HDR scenes.

Run them with Debian's Python: /usr/bin/python3 -m pytest tests/browser
"""

import math
import os
import shutil
import struct
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def program():
    path = Path(os.environ.get("TMOPT", ROOT / "build" / "tmopt")).resolve()
    assert path.is_file(), f"{path} is not built; build it, or set TMOPT to the program"
    return str(path)


@pytest.fixture(scope="session")
def tmopt(program):
    """Runs the program, which must succeed, and returns its standard output."""

    def run(*arguments):
        command = [program, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


@pytest.fixture(scope="session")
def write_scene():
    """Writes a PFM of coloured ripples on a ramp of ten stops; each variant looks different."""

    def write(path, width=96, height=64, variant=0):
        samples = []
        for y in range(height):
            for x in range(width):
                light = 2 ** (10 * x / width) * (1.2 + math.sin(x / (2 + variant)) * math.cos(y / 3))
                samples += [light * (1.3 + math.sin(4 * y / height + 2 * c + variant)) for c in range(3)]
        header = f"PF\n{width} {height}\n-1.0\n".encode()
        Path(path).write_bytes(header + struct.pack(f"<{len(samples)}f", *samples))
        return path

    return write


@pytest.fixture(scope="session")
def chromium():
    driver_path = shutil.which("chromedriver")
    assert driver_path, "install chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    # The sandbox cannot start as root, which is how containers run the tests.
    flags = "headless=new no-sandbox disable-gpu disable-dev-shm-usage force-color-profile=srgb"
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(service=Service(driver_path), options=options)
    yield driver
    driver.quit()


@pytest.fixture
def browser(chromium):
    """A blank page of 1280 x 800 pixels. The test fails if a script throws."""
    metrics = {"width": 1280, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    yield chromium
    log = chromium.get_log("browser")
    chromium.get("about:blank")
    assert [line for line in log if line["level"] == "SEVERE" and line["source"] != "network"] == []
