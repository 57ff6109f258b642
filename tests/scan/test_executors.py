import gc
import importlib
import logging
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed

import dask
import psutil
import pytest
from distributed import Client, LocalCluster
from reference import same_scan

import igraph_apm as apm
from igraph_apm.models.apm import APM
from igraph_apm.scan import processes, tasks, workers
from igraph_apm.scan.tasks import FREE, Job, Task, Unit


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
    assert not tasks._jobs and not any(client.run(lambda: len(apm.scan.tasks._jobs)).values())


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


def test_a_detector_that_workers_cannot_import_leaves_no_plugin(karate, client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def detect(graph, resolution, seed):\n    return [0] * 34\n")
    monkeypatch.syspath_prepend(tmp_path)
    client.wait_for_workers(2)
    with pytest.raises(ModuleNotFoundError, match="only_here"):
        apm.multiresolution(
            karate, importlib.import_module("only_here").detect, resolutions=[1], executor=client
        )
    plugins = [
        client.cluster.scheduler.worker_plugins,
        *client.run(lambda dask_worker: list(dask_worker.plugins)).values(),
    ]
    assert not [name for names in plugins for name in names if name.startswith("igraph-apm")]


@pytest.fixture
def own_client():
    """On a cluster that the test may break."""
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),  # how long closing looks for it
        LocalCluster(**options, threads_per_worker=1, scheduler_kwargs=scheduler) as cluster,
        Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        yield cluster, client


@pytest.mark.parametrize("as_executor", [False, True])
def test_cancelling_work_that_dask_then_completes_is_quiet(karate, client, caplog, monkeypatch, as_executor):
    monkeypatch.setattr(logging.getLogger("tornado.application"), "handlers", [caplog.handler])
    job = Job(APM(apm.prepare(karate)), 1, 1)
    task = Task((Unit(FREE, 1.0, 0),))
    with workers.start(job, 1, client.get_executor(pure=False) if as_executor else client) as pool:
        for _ in range(10):
            futures = [pool.submit(task, 0) for _ in range(8)]
            next(as_completed(futures, 120))  # the others are now on their way back
            for future in futures:
                future.cancel()
        assert pool.submit(task, 2).result(60) is not None
    gc.collect()
    assert "InvalidStateError" not in caplog.text and "never retrieved" not in caplog.text


@pytest.mark.parametrize("lost", ["scheduler", "client"])
def test_a_lost_scheduler_is_named(karate, own_client, tmp_path, lost):
    cluster, client = own_client
    started, over = tmp_path / "started", tmp_path / "over"

    def waiting(graph, resolution, seed):
        started.touch()
        while not over.exists():
            time.sleep(0.01)
        return [0] * 34

    options = {"resolutions": [1], "executor": client}
    message = r"connection to .*Dask.* was lost"
    with ThreadPoolExecutor(1) as thread:
        scan = thread.submit(apm.multiresolution, karate, waiting, **options)
        try:
            while not started.exists() and not scan.done():
                time.sleep(0.01)
            if lost == "client":
                client.close()
            else:
                cluster.loop.add_callback(cluster.scheduler.close)
            with pytest.raises(ConnectionError, match=message):
                scan.result(60)
        finally:
            over.touch()
    with pytest.raises(ConnectionError, match=message):
        apm.multiresolution(karate, **options)


def test_a_detectors_own_error_comes_back_from_dask(karate, client):
    with pytest.raises(ZeroDivisionError):
        apm.multiresolution(karate, lambda *_: 1 / 0, resolutions=[1], executor=client)


def test_worker_processes_leave_no_thread_or_process_behind(karate):
    def running():
        children = psutil.Process().children()
        workers = {child.pid for child in children if "popen_loky" in " ".join(child.cmdline())}
        return workers, {thread for thread in threading.enumerate() if "igraph-apm" in thread.name}

    apm.multiresolution(karate, lambda *_: [0] * 34, resolutions=[1, 2], n_jobs=2)
    assert running() == (set(), set())


def test_workers_can_be_ended_while_they_send_large_results():
    with processes.pool(2) as submit:
        futures = [submit("a test", bytes, 30_000_000) for _ in range(20)]
        assert len(futures[1].result()) == 30_000_000
    assert all(future.done() for future in futures)


def test_a_detector_that_kills_its_process_is_reported_with_the_resolution(karate):
    def fatal(graph, resolution, seed):
        return os._exit(7) if resolution == 2 else [0] * 34

    with pytest.raises(RuntimeError, match=r"exit code 7 .* 'fatal' at resolution 2$"):
        apm.multiresolution(karate, fatal, resolutions=[3, 2, 1], replicas=2, n_jobs=2)


def test_a_daemon_process_runs_the_detector_itself(karate, monkeypatch):
    calls = []
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    apm.multiresolution(karate, lambda *_: calls.append(1) or [0] * 34, resolutions=[1], n_jobs=2)
    assert calls
