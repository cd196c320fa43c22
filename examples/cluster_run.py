"""Makes a study on two worker processes. Writes the set study/ in the current folder, or resumes it."""

from distributed import Client, LocalCluster

import tmopt

if __name__ == "__main__":
    room = tmopt.demo_scene(400, 250)
    plan = {
        # Files do as well: "scene": ["scenes/"]
        "scene": [{"name": f"view-{x}", "pixels": room[:, x : x + 200]} for x in (0, 100, 200)],
        "optimum": {"metrics": ["cvvdp-tm", "tmqi"]},
        "fixed": {"operators": ["photographic", "bilateral"]},
    }
    # Any Dask cluster can stand here; see docs/reference/cluster.md.
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        study = tmopt.stimuli(plan, "study", client=client)
    print(f"{len(study)} stimuli; report: study/index.html")
