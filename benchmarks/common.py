"""What the benchmark scripts share: running the programs, and printing Markdown tables."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(os.environ.get("TMOPT_BUILD", Path(__file__).resolve().parents[1] / "build"))


@dataclass
class Run:
    seconds: float
    peak_megabytes: float
    document: Any


def tmopt(*arguments: object) -> Run:
    """Runs the program under GNU time: a child of this large process would inherit its peak memory."""
    with tempfile.NamedTemporaryFile("r") as usage:
        command = ["/usr/bin/time", "-o", usage.name, "-f", "%M", BUILD / "tmopt", *arguments, "--json"]
        start = time.perf_counter()
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(done.stderr)
        return Run(seconds, int(usage.read()) * 1024 / 1e6, json.loads(done.stdout))


def make_set(*arguments: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return tmopt(*arguments, "-o", f"{folder}/set")


def kernel_milliseconds(scene: Path, pattern: str, repetitions: int = 3) -> dict[str, float]:
    """The least time of each benchmark in tmopt_benchmarks whose name matches."""
    command = [
        str(BUILD / "benchmarks" / "tmopt_benchmarks"),
        f"--benchmark_filter={pattern}",
        f"--benchmark_repetitions={repetitions}",
        "--benchmark_min_time=0.15",
        "--benchmark_enable_random_interleaving=true",
        "--benchmark_format=json",
    ]
    environment = os.environ | {"TMOPT_SCENE": str(scene)}
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    times: dict[str, float] = {}
    for entry in json.loads(output)["benchmarks"]:
        if entry["run_type"] == "iteration":
            name = entry["run_name"].removesuffix("/real_time")
            times[name] = min(entry["real_time"], times.get(name, float("inf")))
    return dict(sorted(times.items()))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        cells = [(f"{c:.3g}" if c < 100 else f"{c:.0f}") if isinstance(c, float) else str(c) for c in row]
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
