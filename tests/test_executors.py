import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from reference import same_scan

import igraph_apm as apm
from igraph_apm.scan import workers


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


def leiden_options():
    return {
        "detector": lambda graph, resolution, seed: graph.community_leiden(
            "modularity", resolution=resolution
        ),
        "resolutions": [6, 3, 1, 0.5],
    }


@pytest.mark.parametrize("options", [{"detector": "apm"}, leiden_options(), {"hierarchical": "divisive"}])
def test_every_executor_gives_the_same_scan(hierarchy, client, process_pool, options):
    graph = hierarchy[1]
    expected = apm.multiresolution(graph, seed=1, **options)
    assert expected.levels
    with ThreadPoolExecutor(3) as threads:
        for executor in (threads, process_pool, client, client.get_executor(pure=False)):
            assert same_scan(apm.multiresolution(graph, seed=1, executor=executor, **options), expected)
    assert not workers._jobs and not any(client.run(lambda: len(apm.scan.workers._jobs)).values())


def test_the_graph_goes_to_each_worker_once(karate, client, process_pool, tmp_path):
    class Counted:
        def __call__(self, graph, resolution, seed):
            return [0] * 34

        def __reduce__(self):
            return arrive, (str(tmp_path / "arrivals"),)

    def arrive(path):
        with open(path, "a") as file:
            print(os.getpid(), file=file)
        return lambda *_: [0] * 34

    for executor in (client, process_pool):
        apm.multiresolution(karate, Counted(), resolutions=range(10), executor=executor)
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert 3 <= len(arrivals) == len(set(arrivals))


def test_workers_that_share_no_files_are_sent_the_job(karate, process_pool):
    class Remote(ThreadPoolExecutor):
        def submit(self, function, token, task, source):
            return process_pool.submit(function, token, task, source if isinstance(source, bytes) else None)

    with Remote(2) as executor:
        assert same_scan(
            apm.multiresolution(karate, seed=1, executor=executor), apm.multiresolution(karate, seed=1)
        )


def test_killing_a_dask_worker_changes_nothing(hierarchy, client, tmp_path):
    graph, options, marker, here = hierarchy[1], leiden_options(), tmp_path / "killed", os.getpid()
    leiden = options.pop("detector")

    def mortal(graph, resolution, seed):
        if resolution == 1 and os.getpid() != here and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return leiden(graph, resolution, seed)

    survived = apm.multiresolution(graph, mortal, seed=1, executor=client, **options)
    assert marker.exists() and same_scan(
        survived, apm.multiresolution(graph, mortal, seed=1, n_jobs=1, **options)
    )
