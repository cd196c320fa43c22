"""Sets made on two worker processes on loopback."""

import contextlib
import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import tmopt

PLAN = {"search": {"budget": 30}, "optimum": {"metrics": "tmqi"}, "fixed": {"operator": "photographic"}}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=tmp_path_factory.mktemp("workers"),
    )
    with cluster, Client(cluster) as connected:
        yield connected


@pytest.fixture
def scenes(room, save_pfm, tmp_path, monkeypatch):
    """By a relative path, at which the workers find nothing."""
    monkeypatch.chdir(tmp_path)
    os.mkdir("scenes")
    for number in range(6):
        save_pfm(tmp_path / f"scenes/{number}.pfm", np.roll(room, 15 * number, axis=1))
    return ["scenes", {"pixels": room, "name": "0"}]


def test_a_broken_run_resumes_to_the_bytes_of_a_local_one(client, scenes, files_in, tmp_path):
    (tmp_path / "scenes/cut.pfm").write_bytes(b"PF\n96 64\n-1.0\n1234")
    with pytest.warns(tmopt.Warning, match="scenes/cut.pfm"):
        tmopt.stimuli(PLAN, "local", scenes=scenes)

    def interrupt(share, scene):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tmopt.stimuli(PLAN, "spread", scenes=scenes, client=client, progress=interrupt)
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("spread/*/scene.json")}
    assert done
    with pytest.warns(tmopt.Warning, match="scenes/cut.pfm"):
        tmopt.stimuli(PLAN, "spread", scenes=scenes, client=client)
    assert done == {path: path.stat().st_mtime_ns for path in done}
    assert files_in(tmp_path / "spread") == files_in(tmp_path / "local")


def test_a_worker_that_is_killed_midway_changes_nothing(client, scenes, files_in, tmp_path):
    killed, this_process = tmp_path / "killed", os.getpid()

    @tmopt.metric(higher_is_better=False)
    def fatal(reference, test):
        if os.getpid() != this_process and list(tmp_path.glob("spread/*/scene.json")):
            with contextlib.suppress(FileExistsError):
                killed.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return np.abs(reference - test).mean()

    before = set(client.run(os.getpid).values())
    tmopt.optimize(scenes, fatal, out="spread", budget=30, client=client)
    client.wait_for_workers(2, timeout=60)
    assert killed.exists()
    assert len(before - set(client.run(os.getpid).values())) == 1
    tmopt.optimize(scenes, fatal, out="local", budget=30)
    assert files_in(tmp_path / "spread") == files_in(tmp_path / "local")


def test_an_exception_on_a_worker_reaches_the_caller_and_frees_the_folder(client, scenes):
    def divides(scene):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as problem:
        tmopt.stimuli({"fixed": {"operator": divides}}, "set", scenes=scenes, client=client)
    assert problem.traceback[-1].name == "divides"
    assert len(tmopt.stimuli({"fixed": {}}, "set", scenes=scenes, client=client)) == 7
