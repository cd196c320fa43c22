"""The scripts in examples/."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
LAST_LINES = {
    "optimize_array.py": "photographic   cvvdp-tm",
    "own_metric_in_mad.py": "report: mad-pairs/index.html",
    "cluster_run.py": "12 stimuli; report: study/index.html",
}


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_an_example_runs(name, tmp_path):
    words = [sys.executable, EXAMPLES / name]
    result = subprocess.run(words, capture_output=True, text=True, timeout=300, check=False, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    last = result.stdout.splitlines()[-1]
    assert last.startswith(LAST_LINES[name])
    assert "report" not in last or (tmp_path / last.split()[-1]).is_file()
