import shutil
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import igraph as ig
import numpy as np
import psutil
import pytest
from reference import same_scan

import igraph_apm as apm
from igraph_apm.scan import workers

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def solved(monkeypatch):
    """The units that this process goes on to solve."""
    units, run_task = [], workers.run_task
    monkeypatch.setattr(
        workers, "run_task", lambda job, task: units.extend(task.units) or run_task(job, task)
    )
    return units


def child(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2] / "examples/benchmarks"
    )


def test_a_finished_scan_is_not_solved_again_and_keeps_its_seed(karate, tmp_path, solved):
    first = apm.multiresolution(karate, checkpoint=tmp_path / "work")
    solved.clear()
    assert same_scan(apm.multiresolution(karate, checkpoint=tmp_path / "work"), first) and not solved
    assert same_scan(apm.multiresolution(karate, seed=first.seed), first)


def test_more_resolutions_and_replicas_reuse_what_is_there(karate, tmp_path, solved):
    apm.multiresolution(karate, resolutions=[1, 0.1], replicas=2, seed=1, checkpoint=tmp_path / "work")
    before, earlier = (tmp_path / "work").read_bytes(), set(solved)
    solved.clear()
    options = {"resolutions": [1, 0.5, 0.1], "replicas": 3, "seed": 1}
    extended = apm.multiresolution(karate, checkpoint=tmp_path / "work", **options)
    assert sum(unit.kind == 0 for unit in solved) == 5 and earlier.isdisjoint(solved)
    assert (tmp_path / "work").read_bytes().startswith(before)
    assert same_scan(extended, apm.multiresolution(karate, **options))


def test_other_graphs_settings_and_files_are_refused_and_left_alone(karate, tmp_path):
    path, options = tmp_path / "work", {"graph": karate, "detector": "rb", "resolutions": [1], "seed": 1}
    apm.multiresolution(**options, checkpoint=path)
    before = path.read_bytes()
    for change, cause in [
        ({"graph": ig.Graph([*karate.get_edgelist(), (5, 30)])}, "another graph"),
        ({"graph": ig.Graph([*karate.get_edgelist(), (5, 5)])}, "another set of loops"),
        ({"weights": np.arange(78)}, "another graph"),
        ({"detector": "apm"}, "detector 'rb', not 'apm'"),
        ({"seed": 2}, "seed 1, not 2"),
        ({"trials": 9}, "trials"),
    ]:
        with pytest.raises(ValueError, match=cause):
            apm.multiresolution(**{**options, **change}, checkpoint=path)
    assert path.read_bytes() == before
    for content, cause in (
        (b"my thesis", "not a checkpoint"),
        (before.replace(b'"version": 3', b'"version": 4'), "newer"),
    ):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            apm.multiresolution(**options, checkpoint=path)
        assert path.read_bytes() == content


def test_two_callables_are_told_apart(karate, tmp_path):
    def modulo(k):
        return lambda graph, resolution, seed: np.arange(34) % k

    options = {"resolutions": [1], "n_jobs": 1, "checkpoint": tmp_path / "work"}
    assert same_scan(*(apm.multiresolution(karate, modulo(2), **options) for _ in range(2)))
    for other in (modulo(3), lambda graph, resolution, seed: np.arange(34) // 2):
        with pytest.raises(ValueError, match="has changed"):
            apm.multiresolution(karate, other, **options)


STRIPES = [2]


def striped(n, resolution, seed):
    assert isinstance(resolution, int)
    return np.arange(n) % (STRIPES[0] * resolution)


def test_a_change_to_what_a_callable_reads_is_refused_before_anything_is_added(tmp_path, monkeypatch):
    options = {"n_jobs": 1, "seed": 1, "checkpoint": tmp_path / "work"}
    first = apm.multiresolution(30, striped, resolutions=[40, 3, 2], **options)
    assert same_scan(apm.multiresolution(30, striped, resolutions=[40, 3, 2], **options), first)
    assert apm.multiresolution(30, striped, resolutions=[4], **options).n_communities[0] == 8
    before = (tmp_path / "work").read_bytes()
    monkeypatch.setitem(globals(), "STRIPES", [5])
    with pytest.raises(ValueError, match="'striped' does not give again"):
        apm.multiresolution(30, striped, resolutions=[5, 3], **options)
    assert (tmp_path / "work").read_bytes() == before


def test_a_callable_that_was_only_rewritten_resumes(karate, tmp_path):
    options = {"resolutions": [1], "n_jobs": 1, "checkpoint": tmp_path / "work"}
    detectors = (lambda *_: np.arange(34) % 2), (lambda *_: [0, 1] * 17)
    assert same_scan(*(apm.multiresolution(karate, one, **options) for one in detectors))


def test_options_and_numpy_numbers_tell_callables_apart(karate, tmp_path):
    def leiden(**options):
        return lambda graph, resolution, seed: graph.community_leiden(resolution=resolution, **options)

    def modulo(graph, resolution, seed, k):
        return np.arange(34) % k

    for name, first, second in [
        ("options", leiden(objective_function="CPM"), leiden(objective_function="modularity")),
        ("numbers", partial(modulo, k=np.int64(2)), partial(modulo, k=np.int64(5))),
    ]:
        options = {"resolutions": [1], "n_jobs": 1, "checkpoint": tmp_path / name}
        assert same_scan(*(apm.multiresolution(karate, first, **options) for _ in range(2)))
        with pytest.raises(ValueError, match="has changed"):
            apm.multiresolution(karate, second, **options)


def test_a_file_torn_or_damaged_anywhere_resumes(karate, tmp_path):
    path, options = tmp_path / "work", {"resolutions": [1, 0.06], "replicas": 3, "seed": 1}
    unbroken = apm.multiresolution(karate, checkpoint=path, **options)
    whole = path.read_bytes()
    for position in range(0, len(whole), 29):
        path.write_bytes(whole[:position])
        assert same_scan(apm.multiresolution(karate, checkpoint=path, **options), unbroken)
        if position > whole.index(b"}\n") + 1:
            path.write_bytes(whole[:position] + b"\xfe" + whole[position + 1 :])
            assert same_scan(apm.multiresolution(karate, checkpoint=path, **options), unbroken)


def test_version_1_resumes(karate, tmp_path, solved):
    shutil.copy(FIXTURES / "checkpoint-v1.bin", tmp_path / "work")
    saved = apm.load(FIXTURES / "scan-v1.npz")
    resumed = apm.multiresolution(
        karate, resolutions=saved.resolutions, replicas=4, trials=4, checkpoint=tmp_path / "work"
    )
    assert not any(unit.kind == 0 for unit in solved)
    np.testing.assert_array_equal(resumed.memberships(0), saved.memberships(0))


KILLED = """
import os, sys, generators, igraph_apm as apm
from igraph_apm.scan.checkpoint import Checkpoint
add = Checkpoint.add
def add_and_die(self, unit, solution, stored=[]):
    add(self, unit, solution)
    print(*unit, flush=True)
    stored.append(unit)
    if len(stored) == int(sys.argv[2]):
        os.kill(os.getpid(), 9)
Checkpoint.add = add_and_die
apm.multiresolution(generators.small_hierarchy(0).graph(), "apm", seed=1, checkpoint=sys.argv[1])
"""


def test_a_scan_killed_again_and_again_resumes_without_redoing_work(hierarchy, tmp_path, solved):
    _, graph, unbroken = hierarchy
    stored = []
    # The last kill comes late, but surely before the end: all replicas and six rewired solves are needed.
    almost_all = 8 * len(unbroken.resolutions) + 5
    for count in (1, 90, almost_all - 91):
        with child(KILLED, tmp_path / "work", count) as process:
            stored += process.stdout.read().splitlines()
        assert process.returncode == -signal.SIGKILL
    assert same_scan(apm.multiresolution(graph, "apm", checkpoint=tmp_path / "work"), unbroken)
    every = stored + ["{} {} {}".format(*unit) for unit in solved]
    assert solved and len(set(every)) == len(every)


INTERRUPTED = """
import signal, sys, threading, time, igraph, igraph_apm as apm
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
graph = igraph.Graph.Famous("Zachary")
graph.community_apm()
def sleeper(graph, resolution, seed):
    if resolution == 2:
        print("working", flush=True)
        time.sleep(600)
    return [0] * 34
try:
    if sys.argv[1] == "processes":
        apm.multiresolution(graph, sleeper, resolutions=[1, 2], n_jobs=2, checkpoint=sys.argv[2])
    threading.Timer(0.3, print, ["working"], {"flush": True}).start()
    if sys.argv[1] == "scan":
        apm.multiresolution(graph, trials=10**12, n_jobs=2)
    graph.community_apm(gamma=1, trials=10**12)
except KeyboardInterrupt:
    print("threads:", *(thread.name for thread in threading.enumerate()), flush=True)
    time.sleep(600)
"""


@pytest.mark.parametrize("work", ["solve", "scan", "processes"])
def test_ctrl_c_ends_endless_work_and_leaves_nothing_running(work, tmp_path):
    with child(INTERRUPTED, work, tmp_path / "work") as process:
        try:
            assert process.stdout.readline().startswith("working")
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert next(line for line in process.stdout if "threads" in line).strip() == "threads: MainThread"
            left = [
                " ".join(other.cmdline()) for other in psutil.Process(process.pid).children(recursive=True)
            ]
            assert all("resource_tracker" in command for command in left)
        finally:
            process.kill()


def test_ctrl_c_while_a_thread_starts_leaves_no_thread_behind(karate, monkeypatch):
    start, started = threading.Thread.start, []

    def interrupted_start(thread):
        start(thread)
        signal.raise_signal(signal.SIGINT)
        started.append(thread)

    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            karate.community_apm(gamma=1, trials=10**12, n_jobs=1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert started and not started[0].is_alive()


def test_an_earlier_checkpoint_of_another_model_is_solved_again(tmp_path, solved):
    points = np.random.default_rng(0).normal(size=(600, 10))
    points[:250, 0] += 8
    points[:12, 1] += 12
    graph, path = apm.neighbor_graph(points), tmp_path / "work"
    then = apm.multiresolution(graph, "rb", seed=1, checkpoint=path)  # "auto" once kept no rare group apart
    path.write_bytes(path.read_bytes().replace(b'"version": 3', b'"version": 2'))
    resumed = apm.multiresolution(graph, checkpoint=path)
    assert "lies apart" in str(resumed) and same_scan(resumed, apm.multiresolution(graph, seed=1))
    solved.clear()
    assert same_scan(apm.multiresolution(graph, "rb", checkpoint=path), then) and not solved
